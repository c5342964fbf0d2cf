import type { Log } from '../../domain/log.js';

const FEWEST = 2;
const MOST = 15;

/** How many connections each use may have. Together they make `DATABASE_POOL_SIZE`. */
export interface PoolSizes {
  checkers: number;
  /** With none, reads use the writers' connection. */
  readers: number;
  writers: number;
  /** With none, the probe uses the checkers' connection. */
  probe: number;
}

/** No value is refused, because a host app may have a variable of this name for its own pool. */
export function splitPool(requested: number | undefined = MOST, log: Log): PoolSizes {
  const total = requested >= 1 ? Math.min(Math.max(Math.floor(requested), FEWEST), MOST) : MOST;
  if (total !== requested) {
    log.warn(
      { connections: total },
      `DATABASE_POOL_SIZE is not a whole number from ${FEWEST} to ${MOST}, so riscgate opens at most ${total} connections.`,
    );
  }
  const probe = total > FEWEST ? 1 : 0;
  // Checks use one connection at a time. The second stands in while the first gets no answer.
  const checkers = total >= 8 ? 2 : 1;
  const rest = total - probe - checkers;
  const readers = rest > 1 ? Math.ceil(rest / 4) : 0;
  return { checkers, readers, writers: rest - readers, probe };
}
