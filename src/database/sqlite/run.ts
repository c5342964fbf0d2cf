import { sql } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/better-sqlite3';
import type { OneOf, Op, Statement } from '../query.js';
import type { Connection } from './library.js';
import { tables } from './schema.js';

interface Prepared {
  execute(params: object): { sync(): unknown };
}

export type Run = <Result>(op: Op<Result>) => Result;

const oneOf: OneOf = (column, list) => sql`${column} in (select value from json_each(${list}))`;

/** Runs an operation to its end, synchronously, on one connection. */
export function runnerFor(connection: Connection): Run {
  const db = drizzle(connection, { casing: 'snake_case' });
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
