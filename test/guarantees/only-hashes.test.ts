import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { findBinary } from '../../scripts/harness/binaries.js';
import { runToSuccess } from '../../scripts/harness/run.js';
import { start } from '../support/app.js';
import { onEachStore } from '../support/databases.js';

/** What a thief would copy: SQLite's files, or a dump of PostgreSQL. */
async function copyOf(database) {
  if (!database.startsWith('postgres:'))
    return Buffer.concat([database, `${database}-wal`].map((file) => readFileSync(file)));
  return Buffer.from(await runToSuccess(findBinary('pg_dump'), [database]));
}

onEachStore('a copy of the database lets no one in', async (t) => {
  const { google, postToken, isLive, sql, database } = await start(t);
  const idToken = await google.idToken({ sub: '1' });
  const { token } = (await postToken(idToken)).json();
  const secret = Buffer.from(token.slice(3), 'base64url');
  t.equal(secret.length, 32);

  const bytes = await copyOf(database);
  t.ok(bytes.includes('user1@example.com'), 'these are the bytes that hold the data');
  for (const form of [token.slice(3), secret, secret.toString('hex'), idToken.split('.')[2]])
    t.notOk(bytes.includes(form));

  const [row] = await sql('select * from sessions');
  t.equal(row.token_hash, createHash('sha256').update(token).digest('base64url'));
  for (const value of Object.values(row)) t.notOk(await isLive({ token: String(value) }));
});
