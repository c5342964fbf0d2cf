// PostgreSQL does not notice that a client has left while it waits for a lock or for a standby. So
// when a caller gives up, the connection stays open, and counted, until the server has answered.
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { SECOND } from '../../domain/time.js';

export const PATIENCE = 3 * SECOND;

export interface Connection {
  query: <Row extends pg.QueryResultRow>(
    query: string | pg.QueryConfig,
    values?: unknown[],
  ) => Promise<pg.QueryResult<Row>>;
  /** Whether it has served an earlier caller. */
  reused: boolean;
  /** Set this to have it closed after a failure, instead of rolled back and kept. */
  spoilt: boolean;
}

export type Pool = <Result>(work: (connection: Connection) => Promise<Result>) => Promise<Result>;

export interface Pools {
  pool(size: number): Pool;
  close(): Promise<void>;
}

interface Lease extends Connection {
  /** Runs out when the server has been silent too long. */
  timer?: NodeJS.Timeout;
  givenUp: boolean;
}

const OURS = `(usename, datname, application_name) = (session_user, current_database(), current_setting('application_name'))`;

/** Whether a backend of ours, on the server that the URL leads to now, is in a long wait. */
const ANY_WAITING = `select from pg_stat_activity
  where ${OURS} and state not like 'idle%' and pid <> pg_backend_pid()
    and coalesce(query_start, '-infinity') < now() - interval '1 second'`;

/**
 * A server that vanishes partway through a statement leaves its backend waiting for the rest, where
 * no time-out applies, with all its locks. This ends such backends, whichever process they served.
 * The host app may share our role, but only our transactions read the table of migrations.
 */
const END_ABANDONED = `select pg_terminate_backend(pid) from pg_stat_activity
  where ${OURS} and state = 'active' and wait_event = 'ClientRead'
    and state_change < now() - interval '5 seconds'
    and pid in (select pid from pg_locks where relation = to_regclass('riscgate.riscgate_migrations'))`;

const cut = (client: pg.Client): void => void client.connection.stream.destroy();

function leaseOn(client: pg.PoolClient): Lease {
  const lease: Lease = {
    reused: false,
    spoilt: false,
    givenUp: false,
    async query(query, values) {
      if (lease.givenUp) throw new Error('its caller has given up');
      // The statements of one turn of the event loop leave in one packet.
      const { stream } = client.connection;
      if (stream.writableCorked === 0) {
        stream.cork();
        process.nextTick(() => stream.uncork());
      }
      const result = await client.query(query, values);
      lease.timer?.refresh();
      return result;
    },
  };
  return lease;
}

/** Together the pools open as many connections as their sizes add up to, and one more. */
export function createPools(url: string): Pools {
  const settings = {
    connectionString: url,
    connectionTimeoutMillis: PATIENCE,
    keepAlive: true,
    fallback_application_name: 'riscgate',
  };
  const pools: pg.Pool[] = [];
  const leases = new WeakMap<pg.PoolClient, Lease>();
  const stuck = new Set<pg.PoolClient>();
  let watching = false;

  /** A server that has vanished never answers. Its connections are cut once nothing waits there. */
  async function watchStuck(): Promise<void> {
    if (watching) return;
    for (watching = true; stuck.size > 0; await sleep(SECOND, undefined, { ref: false })) {
      const suspects = [...stuck];
      const probe = new pg.Client({ ...settings, query_timeout: PATIENCE }).on(
        'error',
        () => undefined,
      );
      const answer = await probe
        .connect()
        // A role may lack the right to end backends.
        .then(() => probe.query(END_ABANDONED).catch(() => undefined))
        .then(() => probe.query(ANY_WAITING))
        .catch(() => undefined);
      if (answer?.rowCount === 0) suspects.filter((client) => stuck.has(client)).forEach(cut);
      void probe.end();
    }
    watching = false;
  }

  async function runOn<Result>(
    client: pg.PoolClient,
    lease: Lease,
    work: (connection: Connection) => Promise<Result>,
  ): Promise<Result> {
    let keep = true;
    try {
      return await work(lease);
    } catch (error) {
      keep =
        !lease.spoilt &&
        (await client.query('rollback').then(
          () => true,
          () => false,
        ));
      if (!keep) await client.end();
      throw error;
    } finally {
      clearTimeout(lease.timer);
      Object.assign(lease, { timer: undefined, reused: true, givenUp: false });
      stuck.delete(client);
      client.release(!keep);
    }
  }

  function pool(max: number): Pool {
    // A connection is replaced now and then, so that it follows an address that has moved.
    const clients = new pg.Pool({ ...settings, max, pipeline: true, maxLifetimeSeconds: 60 });
    // A lost connection fails its query, if it has one, and the pool opens another.
    clients.on('error', () => undefined);
    clients.on('connect', (client) => client.on('error', () => undefined));
    pools.push(clients);
    let answeredAt = 0;

    // While the pool is answering other callers, the server is up and only busy, so wait again.
    async function checkOut(retries = 3): Promise<pg.PoolClient> {
      const start = performance.now();
      try {
        return await clients.connect();
      } catch (error) {
        if (retries > 0 && answeredAt > start + PATIENCE / 2) return checkOut(retries - 1);
        throw error;
      }
    }

    return async <Result>(work: (connection: Connection) => Promise<Result>) => {
      const client = await checkOut();
      const lease = leases.get(client) ?? leaseOn(client);
      leases.set(client, lease);
      const result = await new Promise<Result>((resolve, reject) => {
        lease.timer = setTimeout(() => {
          lease.givenUp = true;
          stuck.add(client);
          watchStuck().catch(() => (watching = false));
          reject(
            new Error(
              'PostgreSQL gave no answer in 3 s. It may be down, or waiting for a lock or for its synchronous standby',
            ),
          );
        }, PATIENCE);
        runOn(client, lease, work).then(resolve, reject);
      });
      answeredAt = performance.now();
      return result;
    };
  }

  return {
    pool,
    async close() {
      const ending = Promise.all(pools.splice(0).map((one) => one.end()));
      const cutting = setInterval(() => stuck.forEach(cut), 100);
      await ending.finally(() => clearInterval(cutting));
    },
  };
}
