import { join } from 'node:path';
import tap from 'tap';
import { scratchFolder } from '../../scripts/harness/folder.js';
import { createDatabase, startSharedPostgres } from '../../scripts/harness/postgres.js';
import { sql } from '../../scripts/harness/sql.js';
import { needs } from './needs.js';

const onPostgres = new WeakSet();
let postgres;
tap.teardown(async () => (await postgres)?.stop());

/** An empty database on the server of `npm test`, or else on one that this file starts. */
export async function newPostgresDatabase(options = '') {
  const url = process.env.TEST_POSTGRES_URL ?? (await (postgres ??= startSharedPostgres())).url;
  return createDatabase(url, options);
}

/** An empty database of the kind that this test runs on. */
export async function newDatabase(t) {
  return onPostgres.has(t) ? newPostgresDatabase() : join(scratchFolder(), 'riscgate.db');
}

/** Declares a test that runs on both kinds of database. */
export function onEachStore(name, body) {
  tap.test(`${name} (SQLite)`, body);
  tap.test(`${name} (PostgreSQL)`, needs('postgres'), (t) => {
    onPostgres.add(t);
    return body(t);
  });
}

export async function count(databaseUrl, from) {
  const [{ n }] = await sql(databaseUrl, `select count(*) as n from ${from}`);
  return Number(n);
}
