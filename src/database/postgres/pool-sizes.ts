import type { Logger } from '../../domain/logger.js';

const MIN_SIZE = 2;
const MAX_SIZE = 15;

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
export function splitPool(requested: number | undefined = MAX_SIZE, log: Logger): PoolSizes {
  const total =
    requested >= 1 ? Math.min(Math.max(Math.floor(requested), MIN_SIZE), MAX_SIZE) : MAX_SIZE;
  if (total !== requested) {
    log.warn(
      { connections: total },
      `DATABASE_POOL_SIZE is not a whole number from ${MIN_SIZE} to ${MAX_SIZE}, so riscgate opens at most ${total} connections.`,
    );
  }
  const probe = total > MIN_SIZE ? 1 : 0;
  // Checks use one connection at a time. The second stands in while the first gets no answer.
  const checkers = total >= 8 ? 2 : 1;
  const rest = total - probe - checkers;
  const readers = rest > 1 ? Math.ceil(rest / 4) : 0;
  return { checkers, readers, writers: rest - readers, probe };
}
