import type pg from 'pg';
import { describeError } from '../../domain/errors.js';
import type { Logger } from '../../domain/logger.js';
import { CLOCK_SKEW, MINUTE, SECOND } from '../../domain/time.js';
import type { Driver } from '../driver.js';
import { begin, type Call, type Operations } from '../operations.js';
import { olderSchema } from '../schema-guard.js';
import { followChanges } from './changes.js';
import { groupCommit, type Transactions } from './group-commit.js';
import { migrateIfNeeded } from './migrate.js';
import { DEADLOCK, explainTls, sqlState } from './open.js';
import { splitPool } from './pool-sizes.js';
import { createPools, TIMEOUT, type Connection, type Pool } from './pool.js';
import { runnerFor, type Runner } from './run.js';
import { requireUsableServer, SERVER_STATE, type ServerState } from './server-guard.js';

/** A statement's name was missing, or already taken. */
const LOST_NAME = ['26000', '42P05'];

// Whatever the server's defaults: each statement must see what committed while it waited for a
// lock, a commit must be on disk before we say so, and a frozen process must lose its locks. The
// settings last for one transaction, so a pooler can hand the backend on.
const BEGIN = `begin isolation level read committed;
  select ${SERVER_STATE}, floor(extract(epoch from clock_timestamp()) * 1000)::float8 as now,
    set_config('idle_in_transaction_session_timeout', '10s', true),
    set_config('statement_timeout', '${TIMEOUT}', true),
    set_config('synchronous_commit', replace(current_setting('synchronous_commit'), 'off', 'on'), true)`;

const BEGIN_CHECKS = "begin; set local idle_in_transaction_session_timeout = '10s'";
const BEGIN_GROUP = `${BEGIN}, set_config('lock_timeout', '100ms', true)`;

type Work<Result> = (runner: Runner, connection: Connection) => Promise<Result>;

/** Gives a function that takes the database's time, and warns now and then while ours is far from it. */
function clockComparer(log: Logger): (databaseNow: number) => void {
  let warnedAt = -Infinity;
  return (databaseNow) => {
    const skew = Date.now() - databaseNow;
    if (Math.abs(skew) <= CLOCK_SKEW || performance.now() - warnedAt < 10 * MINUTE) return;
    warnedAt = performance.now();
    const seconds = Math.round(Math.abs(skew) / SECOND);
    const direction = skew > 0 ? 'ahead of' : 'behind';
    log.warn(
      { seconds },
      `This machine's clock is ${seconds} s ${direction} PostgreSQL's. Turn on NTP on both.`,
    );
  };
}

export async function openPostgres(
  url: string,
  operations: Operations,
  log: Logger,
  poolSize?: number,
): Promise<Driver> {
  const pools = createPools(url, splitPool(poolSize, log), log);
  const { checkers, readers, writers } = pools;
  try {
    await migrateIfNeeded(url, checkers, log);
  } catch (error) {
    await pools.close();
    throw error;
  }
  const runners = new WeakMap<Connection, Runner>();
  const naming = { on: true };
  const changes = followChanges();
  const compareClocks = clockComparer(log);

  function inTransaction<Result>(
    work: (runner: Runner, databaseNow: number) => Promise<Result>,
    start = BEGIN,
  ): Work<Result> {
    return async (runner, connection) => {
      const [, { rows }] = (await runner.query(start)) as unknown as [unknown, pg.QueryResult];
      const server = rows[0] as ServerState & { now: number };
      requireUsableServer(server, connection);
      compareClocks(server.now);
      const result = await work(runner, server.now);
      connection.commitSent = true;
      await runner.query('commit');
      return result;
    };
  }

  async function on<Result>(pool: Pool, work: Work<Result>, retries = 10): Promise<Result> {
    let stale = false;
    let used: Connection | undefined;
    try {
      return await pool((connection) => {
        used = connection;
        const runner = runners.get(connection) ?? runnerFor(connection, naming);
        runners.set(connection, runner);
        return work(runner, connection).catch((error: unknown) => {
          // An old connection to a standby says nothing of where the host name leads now.
          stale = connection.discard && connection.reused;
          throw error;
        });
      });
    } catch (error) {
      const lostName = LOST_NAME.includes(sqlState(error));
      if (lostName) naming.on = false;
      // A server or a pooler may have closed the connection while this process was frozen.
      const rolledBack = used?.lost && !used.commitSent;
      const isTransient = stale || rolledBack || lostName || sqlState(error) === DEADLOCK;
      if (isTransient && retries > 0) return on(pool, work, retries - 1);
      // Version 0.1.0 had no such column for SERVER_STATE to read.
      if (describeError(error).includes('"breaking"')) throw olderSchema();
      throw explainTls(error, 'DATABASE_URL') ?? error;
    }
  }

  const alone = (pool: Pool, call: Call): Promise<unknown> =>
    on(
      pool,
      inTransaction(({ run }, databaseNow) => run(begin(operations, call, databaseNow))),
    );
  const transactions: Transactions = {
    begin: (call, databaseNow) => begin(operations, call, databaseNow),
    inGroup: (work) => on(writers, inTransaction(work, BEGIN_GROUP)),
    alone: (call) => alone(writers, call),
  };
  const groupCommits = new Map(
    Object.keys(operations.grouped ?? {}).map((name) => [name, groupCommit(transactions)]),
  );

  return {
    read: (call) =>
      operations.hints?.[call.name]
        ? on(readers, ({ run }) => run(begin(operations, call)))
        : alone(readers, call),
    write: (call) => (groupCommits.get(call.name) ?? transactions.alone)(call),
    async catchUp(reads) {
      const [poll, results] = await on(checkers, async (runner, connection) => {
        // Sent together. The transaction keeps a pooler from giving them to different servers.
        const bracket = (text: string): unknown => reads.length > 0 && runner.query(text);
        const [, poll, ...results] = await Promise.all([
          bracket(BEGIN_CHECKS),
          changes.poll(runner).then((poll) => {
            requireUsableServer(poll, connection);
            return poll;
          }),
          ...reads.map((start) => runner.run(start())),
        ]);
        await bracket('commit');
        return [poll, results] as const;
      });
      return [changes.accept(poll), results];
    },
    close: () => pools.close(),
  };
}
