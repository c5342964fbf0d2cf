import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import tap from 'tap';
import { openPostgres } from '../../dist/database/postgres/driver.js';
import { prepareFile } from '../../dist/database/sqlite/open.js';
import { operations } from '../../dist/wiring/all-operations.js';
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

let migrated;
let migratedFile;

/** The same, but a copy of one that has the tables, which takes a fraction of the time. */
export async function newMigratedDatabase(t) {
  if (!onPostgres.has(t)) {
    migratedFile ??= newDatabase(t).then((path) => prepareFile(path).then(() => path));
    const copy = await newDatabase(t);
    copyFileSync(await migratedFile, copy);
    return copy;
  }
  const template = await (migrated ??= newPostgresDatabase().then(async (url) => {
    await (await openPostgres(url, operations, console)).close();
    return `template ${new URL(url).pathname.slice(1)}`;
  }));
  // Before PostgreSQL 15, this strategy is the only one and has no name.
  return newPostgresDatabase(`${template} strategy file_copy`).catch(() =>
    newPostgresDatabase(template),
  );
}

/** Declares a test that runs on both kinds of database. */
export function onEachStore(name, body) {
  tap.test(`${name} (SQLite)`, body);
  tap.test(`${name} (PostgreSQL)`, needs('postgres'), (t) => {
    onPostgres.add(t);
    return body(t);
  });
}

const pools = new Map();

/** Tests poll with `count`, and a backend for each poll would cost more than what they wait for. */
function poolFor(connectionString) {
  if (!pools.has(connectionString)) {
    const settings = { options: '-c search_path=riscgate', idleTimeoutMillis: 300 };
    const pool = new pg.Pool({ connectionString, ...settings }).on('error', () => undefined);
    pools.set(connectionString, pool);
  }
  return pools.get(connectionString);
}

export async function count(url, from) {
  const text = `select count(*) as n from ${from}`;
  const anew = () => sql(url, text);
  // Only the shared server is never stopped, frozen or moved.
  const [{ n }] = await (url.startsWith(`${process.env.TEST_POSTGRES_URL}/`)
    ? poolFor(url)
        .query(text)
        .then(({ rows }) => rows, anew)
    : anew());
  return Number(n);
}

/** Runs `act` during an outage: riscgate answers nothing from a database that a newer release has migrated. */
export async function inOutage(url, act) {
  await sql(url, 'insert into riscgate_migrations (stamp) values (9999999999999)');
  try {
    return await act();
  } finally {
    await sql(url, 'delete from riscgate_migrations where stamp = 9999999999999');
  }
}
