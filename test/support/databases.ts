import { join } from 'node:path';
import Database from 'better-sqlite3';
import tap from 'tap';
import { scratchFolder } from '../../scripts/harness/folder.js';

export async function newDatabase() {
  return join(scratchFolder(), 'riscgate.db');
}

/** Declares a test that runs on every kind of database. */
export function onEachStore(name, body) {
  tap.test(`${name} (SQLite)`, body);
}

/** Looks into a database, or changes it, behind the product's back. */
export async function sql(databaseUrl, text) {
  const db = new Database(databaseUrl);
  try {
    const statement = db.prepare(text);
    return statement.reader ? statement.all() : statement.run();
  } finally {
    db.close();
  }
}

export async function count(databaseUrl, from) {
  const [{ n }] = await sql(databaseUrl, `select count(*) as n from ${from}`);
  return Number(n);
}
