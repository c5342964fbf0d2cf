import { hash } from 'node:crypto';
import { sql } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/node-postgres';
import type pg from 'pg';
import type { Db, OneOf, Op, Statement } from '../query.js';
import type { Connection } from './pool.js';
import { tables } from './schema.js';

interface Prepared {
  execute(params: object): Promise<unknown>;
}

interface Builder {
  toSQL(): { sql: string };
  prepare(name?: string): Prepared;
}

export type TakeLock = (name: string) => Promise<unknown>;

export interface Runner {
  /** Runs an operation to its end. */
  run: <Result>(op: Op<Result>, takeLock?: TakeLock) => Promise<Result>;
  lock: TakeLock;
  /** False at once if another transaction holds the lock. */
  tryLock: (name: string) => Promise<boolean>;
  query: Connection['query'];
}

/** Whether statements are prepared by name. A pooler in transaction mode may not keep the names. */
export interface Naming {
  on: boolean;
}

/**
 * A statement is named for its text. Behind a pooler, a name can then be missing or already taken,
 * which is an error, but can never stand for other SQL.
 */
export function named(text: string): pg.QueryConfig {
  return { name: `riscgate_${hash('sha256', text).slice(0, 32)}`, text };
}

const LOCK = named('select pg_advisory_xact_lock(hashtextextended($1, 0))');

const TRY_LOCK = named('select where pg_try_advisory_xact_lock(hashtextextended($1, 0))');

const oneOf: OneOf = (column, list, locked) =>
  locked
    ? sql`${column} = any(array(select ${column} from ${column.table}
        where ${oneOf(column, list)} order by ${column} for update))`
    : sql`${column} = any(array(select json_array_elements_text(${list})))`;

export function runnerFor(connection: Connection, naming: Naming): Runner {
  const query: Runner['query'] = (config, values) =>
    connection.query(
      naming.on || typeof config === 'string' ? config : { ...config, name: undefined },
      values,
    );
  const client = { query } as pg.Client;
  const db = drizzle({ client, casing: 'snake_case' }) as unknown as Db;
  const cache = new Map<Statement, Prepared>();

  function prepare(statement: Statement): Prepared {
    const builder = statement.build(db, tables, oneOf) as Builder;
    if (!statement.reusable) return builder.prepare();
    const prepared = builder.prepare(named(builder.toSQL().sql).name);
    cache.set(statement, prepared);
    return prepared;
  }

  const lock: TakeLock = (name) => query(LOCK, [`riscgate ${name}`]);
  const tryLock: Runner['tryLock'] = async (name) =>
    (await query(TRY_LOCK, [`riscgate ${name}`])).rowCount === 1;

  async function run<Result>(op: Op<Result>, takeLock = lock): Promise<Result> {
    let next = op.next();
    while (!next.done) {
      const step = next.value;
      const result = await ('lock' in step
        ? takeLock(step.lock)
        : (cache.get(step.statement) ?? prepare(step.statement)).execute(step.params));
      next = op.next(result);
    }
    return next.value;
  }
  return { run, query, lock, tryLock };
}
