import type { LiveSession } from '../domain/session.js';
import type { Call } from '../wiring/all-operations.js';

/** Runs operations on one kind of database. */
export interface Driver {
  read(call: Call): Promise<unknown>;
  /** All or nothing. It resolves only after a synced commit. */
  write(call: Call): Promise<unknown>;
  /** The `findSession` read, as fast as this database allows. */
  findSession(tokenHash: string, now: number): Promise<LiveSession | undefined>;
  close(): Promise<void>;
}
