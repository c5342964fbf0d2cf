import type { RiscEvent } from '../domain/app-event.js';
import { SetupError } from '../domain/errors.js';
import { DISCOVERY_URL, isClientId } from '../domain/issuer.js';
import type { Logger } from '../domain/logger.js';
import { overridePolicy, type PolicyOverrides } from '../domain/policy-overrides.js';
import { DEFAULT_POLICY, type Policy } from '../domain/policy.js';
import { quote } from '../domain/text.js';
import { isSafeTransport, parseUrl } from '../domain/url.js';

export interface ReceiverOptions {
  /**
   * Your OAuth client IDs. While one is missing or malformed, every event gets 503. Creating the
   * receiver still succeeds, so that a build needs no secrets.
   */
  googleClientIds: readonly (string | undefined)[] | string | undefined;
  /** Called for each event. Google gets its 202 once this resolves, and 503 if it throws. */
  onEvent: (event: RiscEvent) => unknown;
  /**
   * Changes what `endSessions`, `signIn` and `flag` say for some types of event.
   * @default the table in docs/reference/events.md
   */
  policy?: PolicyOverrides | undefined;
  /**
   * Takes each line as `(fields, message)`, as pino and `console` do.
   * @default warnings and errors on the console
   */
  logger?: Logger | undefined;
  /**
   * Change it only to test, to the simulator's `env.GOOGLE_RISC_DISCOVERY_URL`.
   * @default 'https://accounts.google.com/.well-known/risc-configuration'
   */
  googleRiscDiscoveryUrl?: string | undefined;
}

export interface ReceiverSettings {
  /** Undefined unless there is at least one, and all are well formed. */
  clientIds: string[] | undefined;
  onEvent: ReceiverOptions['onEvent'];
  policy: Policy;
  log: Logger;
  discoveryUrl: string;
}

const CONSOLE: Logger = {
  info: () => undefined,
  warn: (fields, message) => console.warn(`riscgate: ${message}`, fields),
  error: (fields, message) => console.error(`riscgate: ${message}`, fields),
};

/** A broken logger must not change an answer. */
function withFallback(logger: Logger): Logger {
  const guarded = (level: keyof Logger) => (fields: object, message: string) => {
    // The promise catches both a throw and an async logger's rejection.
    new Promise((resolve) => resolve(logger[level](fields, message))).catch(() =>
      CONSOLE[level](fields, message),
    );
  };
  return { info: guarded('info'), warn: guarded('warn'), error: guarded('error') };
}

/**
 * An empty entry makes the whole list invalid, or events for the client that it stands for would
 * get 400.
 */
function readClientIds(given: ReceiverOptions['googleClientIds']): string[] | undefined {
  const ids = [given].flat().flatMap((entry) => String(entry).match(/[^\s,;"']+/g) ?? ['']);
  return ids.length > 0 && ids.every(isClientId) ? ids : undefined;
}

function fail(problem: string): never {
  throw new SetupError(`createReceiver: ${problem}.`);
}

/** It throws for a mistake in the code. Client IDs come from secrets, so those fail only when used. */
export function readOptions(options: ReceiverOptions): ReceiverSettings {
  const { googleClientIds, onEvent, policy, logger, googleRiscDiscoveryUrl, ...unknown } = {
    ...options,
  };
  for (const name of Object.keys(unknown)) fail(`there is no option ${quote(name)}`);
  if (typeof onEvent !== 'function') fail('onEvent must be a function');
  const log = logger ?? CONSOLE;
  if ([log.info, log.warn, log.error].some((method) => typeof method !== 'function'))
    fail('logger must have the methods info, warn and error, as console has');
  const discovery = parseUrl(googleRiscDiscoveryUrl || DISCOVERY_URL);
  if (!discovery || !isSafeTransport(discovery))
    fail('googleRiscDiscoveryUrl must use https; http works on loopback only');

  return {
    clientIds: readClientIds(googleClientIds),
    onEvent,
    policy: overridePolicy(DEFAULT_POLICY, policy ?? {}, 'createReceiver: policy'),
    log: withFallback(log),
    discoveryUrl: discovery.href,
  };
}
