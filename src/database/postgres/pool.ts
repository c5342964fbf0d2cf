// PostgreSQL does not notice that a client has left while it waits for a lock or for a standby. So
// when a caller gives up, the connection stays open, and counted, until the server has answered.
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import type { Logger } from '../../domain/logger.js';
import { SECOND } from '../../domain/time.js';
import { growthLimiter, isOverfull } from './connection-limit.js';
import { isTooManyConnections } from './open.js';
import type { PoolSizes } from './pool-sizes.js';
import { probe } from './probe.js';

export const TIMEOUT = 3 * SECOND;
const MAX_IDLE = 10 * SECOND;

export interface Connection {
  query: <Row extends pg.QueryResultRow>(
    query: string | pg.QueryConfig,
    values?: unknown[],
  ) => Promise<pg.QueryResult<Row>>;
  /** Whether it has served an earlier caller. */
  reused: boolean;
  /** Set this to have it closed after a failure, instead of rolled back and kept. */
  discard: boolean;
  /** Set this before a commit. From then on, a failure leaves it unknown whether the work was done. */
  commitSent: boolean;
  /** Whether it turned out to be closed, after a failure. */
  lost: boolean;
}

export type Pool = <Result>(work: (connection: Connection) => Promise<Result>) => Promise<Result>;

/** Checks have a pool to themselves, so that neither writes nor the console can hold them up. */
export interface Pools {
  checkers: Pool;
  readers: Pool;
  writers: Pool;
  close(): Promise<void>;
}

interface Lease extends Connection {
  /** Runs out when the server has been silent too long. */
  timer?: NodeJS.Timeout;
  givenUp: boolean;
  /** When the timer was last started. */
  waitingSince: number;
  /** By the wall clock, which runs on while a virtual machine is paused. */
  releasedAt?: number;
}

const destroySocket = (client: pg.Client): void => void client.connection.stream.destroy();

/** A time-out that comes this late measured a freeze of this process, and not the server's silence. */
const wasFrozen = (since: number): boolean => performance.now() - since > TIMEOUT + SECOND / 2;

function restartTimer(lease: Lease): void {
  lease.waitingSince = performance.now();
  lease.timer?.refresh();
}

function leaseOn(client: pg.PoolClient): Lease {
  const lease: Lease = {
    reused: false,
    discard: false,
    commitSent: false,
    lost: false,
    givenUp: false,
    waitingSince: 0,
    async query(query, values) {
      if (lease.givenUp) throw new Error('its caller has given up');
      // The statements of one turn of the event loop leave in one packet.
      const { stream } = client.connection;
      if (stream.writableCorked === 0) {
        stream.cork();
        process.nextTick(() => stream.uncork());
      }
      const result = await client.query(query, values);
      restartTimer(lease);
      return result;
    },
  };
  return lease;
}

export function createPools(url: string, sizes: PoolSizes, log: Logger): Pools {
  const settings = {
    connectionString: url,
    connectionTimeoutMillis: TIMEOUT,
    keepAlive: true,
    fallback_application_name: 'riscgate',
  };
  const pools = new Map<pg.Pool, number>();
  const limitGrowth = growthLimiter(pools, log);
  const leases = new WeakMap<pg.PoolClient, Lease>();
  /** The connections whose callers have given up, each with its pool. */
  const stuck = new Map<pg.PoolClient, Pool>();
  let watching = false;

  const checkers = pool(sizes.checkers);
  const writers = pool(sizes.writers);
  const readers = sizes.readers > 0 ? pool(sizes.readers) : writers;

  async function probeOnOwnConnection(): Promise<boolean> {
    const client = new pg.Client({ ...settings, query_timeout: TIMEOUT });
    client.on('error', () => undefined);
    try {
      await client.connect();
      return await probe(client);
    } finally {
      void client.end();
    }
  }

  /** The probe waits for no lock. A stuck check makes way for it, as a check has nothing to commit. */
  function probeAmongChecks(): Promise<boolean> {
    for (const [client, owner] of stuck) if (owner === checkers) destroySocket(client);
    return checkers(probe);
  }

  /** A server that has vanished never answers. Its connections are closed once nothing waits there. */
  async function watchStuck(): Promise<void> {
    if (watching) return;
    watching = true;
    while (stuck.size > 0) {
      const suspects = [...stuck.keys()];
      const probing = sizes.probe > 0 ? probeOnOwnConnection() : probeAmongChecks();
      const anyWaiting = await probing.catch(() => true);
      if (!anyWaiting) suspects.filter((client) => stuck.has(client)).forEach(destroySocket);
      await sleep(SECOND, undefined, { ref: false });
    }
    watching = false;
  }

  async function runOn<Result>(
    clients: pg.Pool,
    client: pg.PoolClient,
    lease: Lease,
    work: (connection: Connection) => Promise<Result>,
  ): Promise<Result> {
    try {
      return await work(lease);
    } catch (error) {
      if (!lease.discard) await client.query('rollback').catch(() => (lease.lost = true));
      if (lease.discard || lease.lost) await client.end();
      throw error;
    } finally {
      clearTimeout(lease.timer);
      Object.assign(lease, { timer: undefined, reused: true, givenUp: false });
      lease.releasedAt = Date.now();
      stuck.delete(client);
      client.release(lease.discard || lease.lost || isOverfull(clients));
    }
  }

  function pool(max: number): Pool {
    // A connection is replaced now and then, so that it follows a host name that now leads to
    // another server.
    const clients = new pg.Pool({
      ...settings,
      max,
      pipeline: true,
      idleTimeoutMillis: MAX_IDLE,
      maxLifetimeSeconds: 60,
    });
    // A lost connection fails its query, if it has one, and the pool opens another.
    clients.on('error', () => undefined);
    clients.on('connect', (client) => client.on('error', () => undefined));
    pools.set(clients, max);
    let answeredAt = 0;

    async function connect(retries = 3): Promise<pg.PoolClient> {
      const start = performance.now();
      try {
        return await clients.connect();
      } catch (error) {
        const refused = isTooManyConnections(error);
        if (refused) limitGrowth(clients, error);
        // While the pool is answering other callers, the server is up and only busy, so wait again.
        const busy = answeredAt > start + TIMEOUT / 2;
        if (retries === 0 || !(refused || busy || wasFrozen(start))) throw error;
        if (refused) await sleep(SECOND / 2);
        return connect(retries - 1);
      }
    }

    async function checkOut(): Promise<[pg.PoolClient, Lease]> {
      const client = await connect();
      const lease = leases.get(client) ?? leaseOn(client);
      leases.set(client, lease);
      if (!lease.releasedAt || Date.now() - lease.releasedAt <= MAX_IDLE) return [client, lease];
      // A freeze held up the pool's idle timer. The network may have dropped the connection unannounced.
      destroySocket(client);
      client.release(true);
      return checkOut();
    }

    return async function run<Result>(work: (connection: Connection) => Promise<Result>) {
      const [client, lease] = await checkOut();
      lease.commitSent = false;
      lease.waitingSince = performance.now();
      const result = await new Promise<Result>((resolve, reject) => {
        lease.timer = setTimeout(() => {
          if (wasFrozen(lease.waitingSince)) return restartTimer(lease);
          lease.givenUp = true;
          stuck.set(client, run);
          watchStuck().catch(() => (watching = false));
          reject(
            new Error(
              'PostgreSQL gave no answer in 3 s. It may be down, or waiting for a lock or for its synchronous standby',
            ),
          );
        }, TIMEOUT);
        runOn(clients, client, lease, work).then(resolve, reject);
      });
      answeredAt = performance.now();
      return result;
    };
  }

  return {
    checkers,
    readers,
    writers,
    async close() {
      const ending = Promise.all([...pools.keys()].map((one) => one.end()));
      pools.clear();
      const destroying = setInterval(() => [...stuck.keys()].forEach(destroySocket), 100);
      await ending.finally(() => clearInterval(destroying));
    },
  };
}
