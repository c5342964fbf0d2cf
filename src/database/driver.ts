import type { Call } from './operations.js';
import type { Op } from './query.js';

/** Stands for every `sub` in a list of changes. No `sub` is empty. */
export const EVERYONE = '';

/** Runs operations on one kind of database. */
export interface Driver {
  read(call: Call): Promise<unknown>;
  /** All or nothing. It resolves only after a synced commit. */
  write(call: Call): Promise<unknown>;
  /**
   * Gives the `sub`s whose sessions or standing have changed since the last call, and the results of
   * the reads, which are no older than that list. One call must end before the next begins.
   */
  catchUp<Result>(reads: (() => Op<Result>)[]): Promise<[changed: string[], results: Result[]]>;
  close(): Promise<void>;
}
