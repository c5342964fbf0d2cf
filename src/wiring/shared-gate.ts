// One gate for each prefix in a process. Hot reloads run an app's modules again, and a bundler may
// hold several copies of this one, so the gates are kept on `globalThis`.
import { SetupError } from '../domain/errors.js';
import { normalizePrefix } from '../domain/url.js';
import type { Riscgate, RiscgateOptions } from './gate-types.js';
import { createLazyGate, type LazyGate } from './lazy-gate.js';

interface Shared extends LazyGate {
  options: RiscgateOptions;
}

const GATES = Symbol.for('riscgate.gates');

const NOT_SETTINGS = ['prefix', 'waitUntil', 'worker', 'logger', 'onMessage'];

function hasSettings({ options }: Shared): boolean {
  return Object.keys(options).some((name) => !NOT_SETTINGS.includes(name));
}

/** A reload makes functions and loggers anew, so for those only a first appearance is a change. */
function isChange(name: string, before: unknown, after: unknown): boolean {
  if (before === after || name === 'prefix') return false;
  if (name === 'logger' || typeof after === 'function') return before === undefined;
  return JSON.stringify(before) !== JSON.stringify(after);
}

/**
 * A later call adds to the options, and never takes one away: a module that forgot an allow-list
 * must not undo that of another. If the options change, the gate starts again with them.
 */
function update(shared: Shared, options: RiscgateOptions): void {
  const { env } = shared.options;
  const merged =
    env && options.env && env !== options.env
      ? { ...options, env: { ...env, ...options.env } }
      : options;
  const given = Object.entries(merged).filter(([, value]) => value !== undefined);
  const before = shared.options as Record<string, unknown>;
  const changed = given.filter(([name, value]) => isChange(name, before[name], value));
  shared.options = { ...shared.options, ...Object.fromEntries(given) };
  if (changed.length === 0) return;
  const names = changed.map(([name]) => name).join(', ');
  const message = `getRiscgate was called again for this prefix with other options (${names}). They now hold for every caller.`;
  if (shared.options.logger) shared.options.logger.warn({}, message);
  else console.warn(`riscgate: ${message}`);
  shared.restart();
}

/**
 * Gives the gate for `options.prefix` at once. It reads no setting and opens nothing until its first
 * use, so a build needs no secrets. After a failed start, the next use tries again.
 */
export function getRiscgate(options: RiscgateOptions = {}): Riscgate {
  const holder = globalThis as { [GATES]?: Map<string, Shared> };
  const gates = (holder[GATES] ??= new Map<string, Shared>());
  const prefix = normalizePrefix(options.prefix);
  const known = gates.get(prefix);
  if (known) {
    update(known, options);
    return known.gate;
  }

  function readOptions(): RiscgateOptions {
    const isBare = Object.keys(shared.options).length === 0;
    if (isBare && [...gates.values()].some(hasSettings)) {
      throw new SetupError(
        'getRiscgate() was called with no options, while another call gave settings, so this would be a second gate without them. Import that gate instead.',
      );
    }
    // The functions of the latest call, since earlier ones may belong to a module that is gone.
    const latest = { ...shared.options };
    if (typeof latest.waitUntil === 'function')
      latest.waitUntil = (work) => shared.options.waitUntil?.(work);
    if (typeof latest.onMessage === 'function')
      latest.onMessage = (message) => shared.options.onMessage?.(message);
    return latest;
  }
  const shared: Shared = {
    options,
    ...createLazyGate(prefix, readOptions, () => gates.delete(prefix)),
  };
  gates.set(prefix, shared);
  return shared.gate;
}
