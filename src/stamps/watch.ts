// Tells an app when access ends, so that it can close a connection. Idle watchers do no work: one
// timer reads the log of changes, and only the watchers of a `sub` in it are checked again.
import { EVERYONE } from '../database/driver.js';
import { describeError, Refusal } from '../domain/errors.js';
import { readStamp, type Stamp, type StampAnswer } from '../domain/stamp.js';
import { DAY } from '../domain/time.js';
import type { Services } from '../services/services.js';

const READ_EVERY = 250;
const RETRY_AFTER = 500;

export type EndCode = 'invalid_session' | Extract<StampAnswer, { active: false }>['code'];

export interface Watchers {
  /** Gives a function that stops watching. */
  watch(stampOrToken: Stamp | string, onEnd: (code: EndCode) => unknown): () => void;
  close(): void;
}

interface Watcher {
  target: Stamp | string;
  onEnd: (code: EndCode) => unknown;
  /** A session's is known after its first check. */
  sub?: string;
  /** For a session's expiry, or for another try. */
  timer?: NodeJS.Timeout;
}

export function createWatchers({ store, clock, log, peekSession, checkStamp }: Services): Watchers {
  const all = new Set<Watcher>();
  const bySub = new Map<string | undefined, Set<Watcher>>();
  let reading: NodeJS.Timeout | undefined;

  function stop(watcher: Watcher): void {
    clearTimeout(watcher.timer);
    all.delete(watcher);
    const others = bySub.get(watcher.sub);
    if (others?.delete(watcher) && others.size === 0) bySub.delete(watcher.sub);
    if (all.size > 0) return;
    clearInterval(reading);
    reading = undefined;
  }

  function file(watcher: Watcher, sub: string): void {
    watcher.sub = sub;
    bySub.set(sub, (bySub.get(sub) ?? new Set<Watcher>()).add(watcher));
  }

  async function ask(watcher: Watcher): Promise<{ code?: EndCode; again?: number }> {
    const { target } = watcher;
    if (typeof target !== 'string') return checkStamp(target) as Promise<{ code?: EndCode }>;
    const session = await peekSession(target);
    if (!session) return { code: 'invalid_session' };
    if (all.has(watcher)) file(watcher, session.sub);
    // A timer cannot be set for longer than about 24 days.
    return { again: Math.min(session.idleUntil - clock(), DAY) };
  }

  async function check(watcher: Watcher): Promise<void> {
    // An outage ends nobody's access, so it only means another try.
    const { code, again } = await ask(watcher).catch(() => ({
      code: undefined,
      again: RETRY_AFTER,
    }));
    if (!all.has(watcher)) return;
    clearTimeout(watcher.timer);
    if (again !== undefined) watcher.timer = setTimeout(() => void check(watcher), again).unref();
    if (!code) return;
    stop(watcher);
    try {
      await watcher.onEnd(code);
    } catch (error) {
      log.error({ reason: describeError(error) }, "a watcher's callback failed");
    }
  }

  store.cache().onChange((subs) => {
    if (all.size === 0) return;
    const changed = subs.includes(EVERYONE)
      ? all
      : new Set(subs.flatMap((sub) => [...(bySub.get(sub) ?? [])]));
    for (const watcher of changed) void check(watcher);
  });

  let closed = false;
  return {
    watch(stampOrToken, onEnd) {
      if (closed) throw new Refusal('store_unavailable', 'riscgate has been closed.');
      if (typeof onEnd !== 'function')
        throw new Refusal('invalid_request', 'onEnd must be a function.');
      const target =
        typeof stampOrToken === 'string' ? stampOrToken : readStamp(stampOrToken, clock());
      const watcher: Watcher = { target, onEnd };
      all.add(watcher);
      if (typeof target !== 'string') file(watcher, target.sub);
      reading ??= setInterval(store.cache().refresh, READ_EVERY).unref();
      void check(watcher);
      return () => stop(watcher);
    },
    close() {
      closed = true;
      all.forEach(stop);
    },
  };
}
