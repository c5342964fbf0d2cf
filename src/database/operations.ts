import type { Context, Op } from './query.js';

export type Operation<Args extends unknown[] = never, Result = unknown> = (
  context: Context,
  ...args: Args
) => Op<Result>;

/** The operations that a store may run, by name. Each write is one transaction. */
export interface Operations {
  /** The module that exports this object as `operations`, for another thread to load. */
  url: string;
  reads: Record<string, Operation>;
  writes: Record<string, Operation>;
  /** Reads that can take long. On SQLite they run on a thread, away from session checks. */
  slow?: Record<string, Operation>;
  /**
   * Reads of one statement whose answer only says when to look closer. On PostgreSQL they need no
   * transaction, and no proof that the server is the primary.
   */
  hints?: Record<string, Operation>;
  /**
   * Writes that come in bursts. On PostgreSQL they use group commit, so each must lock before it
   * writes.
   */
  grouped?: Record<string, Operation>;
}

/** An operation as plain data, which can cross to another thread. */
export interface Call {
  name: string;
  context: Omit<Context, 'databaseNow'>;
  args: unknown[];
}

/** SQLite has no clock but that of this machine. */
export function begin(
  { reads, writes }: Operations,
  { name, context, args }: Call,
  databaseNow = Date.now(),
): Op<unknown> {
  const operation = (writes[name] ?? reads[name]) as Operation<unknown[]>;
  return operation({ ...context, databaseNow }, ...args);
}
