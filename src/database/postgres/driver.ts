import pg from 'pg';
import { SECOND } from '../../domain/time.js';
import type { Driver } from '../driver.js';
import { begin, type Operations } from '../operations.js';
import type { Op } from '../query.js';
import { beginMigrated, withClient } from './open.js';
import { runnerFor, type Run } from './run.js';

const PATIENCE = 3 * SECOND;
const DEADLOCK = '40P01';

// Whatever the server's defaults: each statement must see what committed while it waited for a
// lock, a commit must be on disk before we say so, and a frozen process must lose its locks.
const BEGIN = `begin isolation level read committed;
  select set_config('idle_in_transaction_session_timeout', '10s', true),
    set_config('statement_timeout', '10s', true),
    set_config('synchronous_commit', replace(current_setting('synchronous_commit'), 'off', 'on'), true)`;

function createPool(url: string, max: number): pg.Pool {
  const pool = new pg.Pool({
    connectionString: url,
    max,
    connectionTimeoutMillis: PATIENCE,
    query_timeout: PATIENCE,
    keepAlive: true,
    fallback_application_name: 'riscgate',
  });
  // A lost connection fails its query, if it has one, and the pool opens another.
  pool.on('error', () => undefined);
  pool.on('connect', (client) => client.on('error', () => undefined));
  return pool;
}

function isDeadlock(error: unknown): boolean {
  const { code, cause } = error as { code?: string; cause?: { code?: string } };
  return (code ?? cause?.code) === DEADLOCK;
}

export async function openPostgres(url: string, operations: Operations): Promise<Driver> {
  await withClient(url, 'DATABASE_URL', async (client) => {
    await beginMigrated(client);
    await client.query('commit');
  });
  // Two pools, so that a queue of writes cannot hold up session checks.
  const [readers, writers] = [createPool(url, 5), createPool(url, 10)];
  const runners = new WeakMap<pg.PoolClient, Run>();

  const lastAnswer = new Map<pg.Pool, number>();

  // While the pool is answering other callers, the server is up and only busy, so wait again.
  async function checkOut(pool: pg.Pool, retries = 3): Promise<pg.PoolClient> {
    const start = performance.now();
    try {
      return await pool.connect();
    } catch (error) {
      if (retries > 0 && (lastAnswer.get(pool) ?? 0) > start + PATIENCE / 2)
        return checkOut(pool, retries - 1);
      throw error;
    }
  }

  async function on<Result>(pool: pg.Pool, start: () => Op<Result>): Promise<Result> {
    const client = await checkOut(pool);
    const run = runners.get(client) ?? runnerFor(client);
    runners.set(client, run);
    try {
      if (pool === writers) await client.query(BEGIN);
      const result = await run(start());
      if (pool === writers) await client.query('commit');
      client.release();
      lastAnswer.set(pool, performance.now());
      return result;
    } catch (error) {
      // Closing the connection rolls back, and works even when the server has stopped answering.
      client.release(true);
      throw error;
    }
  }

  async function write<Result>(start: () => Op<Result>, retries = 2): Promise<Result> {
    try {
      return await on(writers, start);
    } catch (error) {
      if (retries > 0 && isDeadlock(error)) return write(start, retries - 1);
      throw error;
    }
  }

  return {
    read: (call) => on(readers, () => begin(operations, call)),
    write: (call) => write(() => begin(operations, call)),
    cache: (load) => (tokenHash, now) => on(readers, () => load(tokenHash, now)),
    async close() {
      await Promise.all(
        [readers, writers].filter(({ ending }) => !ending).map((pool) => pool.end()),
      );
    },
  };
}
