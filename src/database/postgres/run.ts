import { drizzle } from 'drizzle-orm/node-postgres';
import type pg from 'pg';
import type { Db, Op, Statement } from '../query.js';
import { tables } from './schema.js';

interface Prepared {
  execute(params: object): Promise<unknown>;
}

export type Run = <Result>(op: Op<Result>) => Promise<Result>;

const LOCK = { name: 'lock', text: 'select pg_advisory_xact_lock(hashtextextended($1, 0))' };

/** Runs an operation to its end on one connection. */
export function runnerFor(client: pg.PoolClient): Run {
  const db = drizzle(client, { casing: 'snake_case' }) as unknown as Db;
  const cache = new Map<Statement, Prepared>();

  function prepare(statement: Statement): Prepared {
    const builder = statement.build(db, tables) as { prepare(name?: string): Prepared };
    if (!statement.reusable) return builder.prepare();
    const prepared = builder.prepare(`s${cache.size}`);
    cache.set(statement, prepared);
    return prepared;
  }

  return async (op) => {
    let next = op.next();
    while (!next.done) {
      const step = next.value;
      const result = await ('lock' in step
        ? client.query(LOCK, [`riscgate ${step.lock}`])
        : (cache.get(step.statement) ?? prepare(step.statement)).execute(step.params));
      next = op.next(result);
    }
    return next.value;
  };
}
