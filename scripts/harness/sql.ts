import { Database } from '../../dist/database/sqlite/library.js';
import { queryPostgres } from './postgres.js';

/** Looks into a database, or changes it, behind the product's back. */
export async function sql(url: string, text: string): Promise<Record<string, unknown>[]> {
  if (url.startsWith('postgres')) return queryPostgres(url, text);
  const db = new Database(url, { timeout: 30_000 });
  try {
    const statement = db.prepare<[], Record<string, unknown>>(text);
    return statement.reader ? statement.all() : [{ ...statement.run() }];
  } finally {
    db.close();
  }
}
