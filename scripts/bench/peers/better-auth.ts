// better-auth on SQLite in WAL mode, with its cookie cache off: that cache delays revocation.
import { createServer } from 'node:http';
import { betterAuth, type BetterAuthOptions } from 'better-auth';
import { getMigrations } from 'better-auth/db/migration';
import { toNodeHandler } from 'better-auth/node';
import type { Statement } from 'better-sqlite3';
import { createLocalJWKSet, jwtVerify, type JSONWebKeySet } from 'jose';
import { Database } from '../../../dist/database/sqlite/library.js';
import { PEER_SECRET, person, USER_AGENT } from '../people.js';

const {
  GOOGLE_JWKS_URL = '',
  GOOGLE_CLIENT_IDS: clientId = '',
  DATABASE,
  PEOPLE,
  PORT,
} = process.env;
// As it comes, it fetches Google's keys for every sign-in. Here it has them in memory, and no network.
const keys = createLocalJWKSet((await (await fetch(GOOGLE_JWKS_URL)).json()) as JSONWebKeySet);
globalThis.fetch = () => Promise.reject(new Error('the benchmark stays on this machine'));
const verifyIdToken = async (token: string): Promise<boolean> =>
  !!(await jwtVerify(token, keys, { issuer: 'https://accounts.google.com', audience: clientId }));

const database = new Database(DATABASE);
database.pragma('journal_mode = WAL');
database.pragma(`mmap_size = ${2 ** 31}`);
const options = {
  database,
  baseURL: `http://localhost:${PORT}`,
  secret: PEER_SECRET,
  socialProviders: { google: { clientId, clientSecret: 'unused', verifyIdToken } },
  rateLimit: { enabled: false },
  telemetry: { enabled: false },
} satisfies BetterAuthOptions;
await (await getMigrations(options)).runMigrations();

function fill(): void {
  const [now, expiry] = [0, 7].map((days) =>
    new Date(Date.now() + days * 86_400_000).toISOString(),
  );
  const insert = (table: string, columns: string): Statement =>
    database.prepare(
      `insert into ${table} (${columns}, createdAt, updatedAt) values (${columns.replace(/\w+/g, '?')}, '${now}', '${now}')`,
    );
  const user = insert('user', 'id, name, email, emailVerified, image');
  const account = insert('account', 'id, accountId, providerId, userId');
  const session = insert('session', 'id, token, expiresAt, userId, ipAddress, userAgent');
  for (let n = 0; n < Number(PEOPLE); n++) {
    const { sub, name, email, picture, token } = person(n);
    const id = String(n).padStart(32, '0');
    user.run(id, name, email, 1, picture);
    account.run(id, sub, 'google', id);
    session.run(id, token, expiry, id, '192.0.2.1', USER_AGENT);
  }
  // Sign-in looks an account up by these, and its own schema has no index for that.
  database.exec(
    'create index if not exists account_by_provider on account (accountId, providerId)',
  );
}

if (!database.prepare('select 1 from user').get()) {
  database.pragma('cache_size = -1000000');
  database.pragma('journal_mode = MEMORY');
  database.transaction(fill)();
  database.pragma('journal_mode = WAL');
  database.pragma('cache_size = -16000');
}
const handler = toNodeHandler(betterAuth(options));
createServer((request, response) => void handler(request, response)).listen(
  Number(PORT),
  '127.0.0.1',
);
