import type { LiveSession } from '../domain/session.js';
import type { Call } from './operations.js';
import type { Op } from './query.js';

/** Reads a live session by its token's hash. */
export type LoadSession = (tokenHash: string, now: number) => Op<LiveSession | undefined>;
export type SessionSource = (tokenHash: string, now: number) => Promise<LiveSession | undefined>;

/** Runs operations on one kind of database. */
export interface Driver {
  read(call: Call): Promise<unknown>;
  /** All or nothing. It resolves only after a synced commit. */
  write(call: Call): Promise<unknown>;
  /** Gives what `load` would, from memory where this database allows. */
  cache(load: LoadSession): SessionSource;
  close(): Promise<void>;
}
