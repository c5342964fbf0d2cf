// When PostgreSQL has no connection left for us, callers wait for those that the process already has.
import type pg from 'pg';
import type { Logger } from '../../domain/logger.js';
import { SECOND } from '../../domain/time.js';
import { explainTooMany } from './open.js';

const PAUSE = 10 * SECOND;

export const isOverfull = (pool: pg.Pool): boolean => pool.totalCount > pool.options.max;

/** A busy pool closes the connection at its next release, when it finds itself overfull. */
function closeOneConnection(pool: pg.Pool): void {
  pool.options.max = pool.totalCount - 1;
  if (pool.idleCount === 0) return;
  pool.connect().then(
    (client) => client.release(isOverfull(pool)),
    () => undefined,
  );
}

/** Gives a function to call when a pool is refused. It stops all the pools from growing for a while. */
export function growthLimiter(
  sizes: Map<pg.Pool, number>,
  log: Logger,
): (refused: pg.Pool, error: unknown) => void {
  let paused = false;
  function resume(): void {
    for (const [pool, size] of sizes) pool.options.max = size;
    paused = false;
  }
  return (refused, error) => {
    const pools = [...sizes.keys()];
    for (const { options, totalCount } of pools)
      options.max = Math.max(1, Math.min(options.max, totalCount));
    // A pool with no connection has nothing to wait for, so another makes room.
    const [largest] = pools.sort((one, other) => other.totalCount - one.totalCount);
    if (refused.totalCount === 0 && largest && largest.totalCount > 1) closeOneConnection(largest);
    if (paused) return;
    paused = true;
    log.warn({}, explainTooMany(error));
    setTimeout(resume, PAUSE).unref();
  };
}
