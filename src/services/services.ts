import type { Config } from '../config/settings.js';
import type { Store } from '../database/store.js';
import type { Logger } from '../domain/logger.js';
import type { LiveSession } from '../domain/session.js';
import type { LinkedSession, Stamp, StampAnswer } from '../domain/stamp.js';
import type { Clock } from '../domain/time.js';
import type { Verifier } from '../google/verifier.js';
import type { Counters } from './counters.js';
import type { RateLimit } from './rate-limit.js';

/** What every process has, and all that background work needs. */
export interface Core {
  config: Config;
  clock: Clock;
  log: Logger;
  store: Store;
  /** Set on a host that may freeze the process once a request's promises have settled. */
  waitUntil?: (work: Promise<unknown>) => void;
}

/** What a process that answers requests has as well. */
export interface Services extends Core {
  verify: Verifier;
  /** The session, if this is the token of a live one. It counts as use. */
  checkSession: (token: string) => Promise<LiveSession | undefined>;
  /** The same, without counting as use. */
  peekSession: (token: string) => Promise<LiveSession | undefined>;
  /** Whether a sign-in to an app's own login still has access. */
  checkStamp: (stamp: Stamp) => Promise<StampAnswer>;
  /** The same for a session that Google did not open. */
  checkLinked: (session: LinkedSession) => Promise<StampAnswer>;
  counters: Counters;
  rateLimit: RateLimit;
  /** Set by `serve` alone. True from the signal to stop. */
  isStopping?: () => boolean;
  /** Set by the demo alone, whose sign-in page leads there and loads nothing from Google. */
  simulatorUrl?: string;
}
