// An operation is a generator that yields queries and is handed their rows: read `yield*` as
// `await`. That lets one piece of code run inside SQLite's synchronous transactions and inside
// PostgreSQL's asynchronous ones. An operation may be run again, so it touches only the database.
import { getTableColumns, sql, type Column, type SQL, type Table } from 'drizzle-orm';
import type { BetterSQLite3Database } from 'drizzle-orm/better-sqlite3';
import type { Tables } from './tables.js';

export type Db = BetterSQLite3Database;

export type Op<Result> = Generator<Step, Result, unknown>;

/**
 * The condition that a column's value is in a list, which is given as JSON. With `locked`, the rows
 * are locked in the order of that column.
 */
export type OneOf = (column: Column, jsonList: string, locked?: 'locked') => SQL;

export interface Statement {
  build: (db: Db, tables: Tables, oneOf: OneOf) => unknown;
  /** Whether its SQL is the same every time, and so worth preparing once. */
  reusable: boolean;
}

export type Step = { statement: Statement; params: object } | { lock: string };

/** What every operation is told, beside its own arguments. */
export interface Context {
  now: number;
  /** The time by the database's own clock, as this transaction began. */
  databaseNow: number;
  sessionIdle: number;
  sessionMaxAge: number;
  /** Whether anyone listens. If not, no message is written. */
  webhooks: boolean;
  alerts: boolean;
  flagUnknownSubs: boolean;
  /** The same number for all the writes that share a PostgreSQL transaction. */
  transaction?: number;
}

const placeholders = new Proxy({}, { get: (_target, name) => sql.placeholder(String(name)) });

/**
 * A query that is prepared once. `p` is typed as the parameters but holds their placeholders:
 * pass its fields to drizzle, never branch on them.
 */
export function prepared<Params extends object, Query>(
  build: (db: Db, t: Tables, p: Params, oneOf: OneOf) => Query,
): (params: Params) => Op<Awaited<Query>> {
  const statement: Statement = {
    build: (db, tables, oneOf) => build(db, tables, placeholders as Params, oneOf),
    reusable: true,
  };
  return function* (params) {
    return (yield { statement, params }) as Awaited<Query>;
  };
}

/** A query whose shape depends on its input. */
export function* query<Query>(build: (db: Db, t: Tables) => Query): Op<Awaited<Query>> {
  return (yield { statement: { build, reusable: false }, params: {} }) as Awaited<Query>;
}

/** Inside `prepared`: a placeholder for each column of a table. */
export function wholeRow<Row>(table: Table, p: Row): Row {
  const names = Object.keys(getTableColumns(table)) as (keyof Row)[];
  return Object.fromEntries(names.map((name) => [name, p[name]])) as Row;
}

/** Waits for every other transaction that took this lock. Held until this one ends. */
export function* lock(name: string): Op<void> {
  yield { lock: name };
}
