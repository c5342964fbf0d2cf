import { sql } from 'drizzle-orm';
import { BetterSQLiteSession } from 'drizzle-orm/better-sqlite3/session';
import { BaseSQLiteDatabase, SQLiteSyncDialect } from 'drizzle-orm/sqlite-core';
import type { Db, OneOf, Op, Statement } from '../query.js';
import type { Connection } from './library.js';
import { tables } from './schema.js';

interface Prepared {
  execute(params: object): { sync(): unknown };
}

export type Run = <Result>(op: Op<Result>) => Result;

const oneOf: OneOf = (column, list) => sql`${column} in (select value from json_each(${list}))`;

/** Runs an operation to its end, synchronously, on one connection. */
export function runnerFor(connection: Connection): Run {
  // drizzle's own factory imports better-sqlite3 12, which may be absent or not the one in use.
  const dialect = new SQLiteSyncDialect({ casing: 'snake_case' });
  const session = new BetterSQLiteSession(connection, dialect, undefined);
  const db = new BaseSQLiteDatabase('sync', dialect, session, undefined) as unknown as Db;
  const cache = new Map<Statement, Prepared>();

  function prepare(statement: Statement): Prepared {
    const prepared = (statement.build(db, tables, oneOf) as { prepare(): Prepared }).prepare();
    if (statement.reusable) cache.set(statement, prepared);
    return prepared;
  }

  return (op) => {
    let next = op.next();
    while (!next.done) {
      const step = next.value;
      // SQLite has one writer at a time, so every lock is already ours.
      if ('lock' in step) next = op.next();
      else {
        const prepared = cache.get(step.statement) ?? prepare(step.statement);
        next = op.next(prepared.execute(step.params).sync());
      }
    }
    return next.value;
  };
}
