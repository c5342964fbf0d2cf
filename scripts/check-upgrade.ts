// Runs the printed steps of docs/guides/upgrading.md, under traffic, from a built release and back to it.
import assert from 'node:assert/strict';
import { dirname, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startSimulator, type Simulator } from '../dist/testing.js';
import { findBinary } from './harness/binaries.js';
import { serveFrom } from './harness/build.js';
import { scratchFolder } from './harness/folder.js';
import { createDatabase, startSharedPostgres } from './harness/postgres.js';
import { recipe } from './harness/recipes.js';
import { runToSuccess } from './harness/run.js';
import { startTraffic } from './harness/traffic.js';

const RESTORE_DUMP = 'rename to riscgate_after_upgrade';
/** For each release and database, a piece of each code block that rolls back. */
const ROLLBACKS: Record<string, { sqlite: string[]; postgres: string[] }> = {
  '1e30e75': {
    sqlite: ['cp before-upgrade.db'],
    postgres: [RESTORE_DUMP, 'insert into riscgate.standings'],
  },
  d6b29c5: {
    sqlite: ['restore before-upgrade.db'],
    postgres: [RESTORE_DUMP, 'main.js" revoke-all'],
  },
};

const [release = '', folder = ''] = process.argv.slice(2);
const rollback = ROLLBACKS[release];
assert(rollback && folder, 'Give a release, such as d6b29c5, and the folder of its build.');

function signIn(url: string, idToken: string): Promise<Response> {
  return fetch(`${url}/tokensignin`, { method: 'POST', body: new URLSearchParams({ idToken }) });
}

async function upgradeAndRollBack(
  google: Simulator,
  DATABASE_URL: string,
  backup: string,
  rollbackSteps: string[],
): Promise<void> {
  const [OLD, NEW] = [resolve(folder), resolve('.')];
  const env = { ...google.env, DATABASE_URL, SIGNIN_RATE_LIMIT: '0' };
  const PATH = `${process.env.PATH}:${dirname(findBinary('pg_dump') ?? '')}`;
  const options = { cwd: scratchFolder(), env: { ...env, OLD, NEW, PATH } };
  const runPrinted = (text: string): Promise<unknown> =>
    runToSuccess('sh', ['-c', recipe(text)], options);

  const old = await serveFrom(OLD, env);
  const idToken = await google.idToken({ sub: '1' });
  const { token } = (await (await signIn(old.url, idToken)).json()) as { token: string };
  const check = async (url: string): Promise<number> =>
    (await fetch(`${url}/session`, { headers: { authorization: `Bearer ${token}` } })).status;
  const traffic = startTraffic(old.url, google, 16);
  await traffic.served(200);
  await runPrinted(backup);

  const next = await serveFrom(NEW, env);
  console.log(await traffic.stop());
  assert.equal(await check(old.url), 503, 'the old release steps aside');
  assert.equal(await check(next.url), 200, 'its session lives on');
  assert.doesNotMatch(old.output() + next.output(), /deadlock/);
  await old.stop();
  await runPrinted('"$NEW/dist/cli/main.js" doctor');
  await google.push(`${next.url}/risc/events`, 'sessions-revoked', { sub: '1' });

  // A crash leaves SQLite's WAL behind, which is the harder case for a rollback.
  await next.stop('SIGKILL');
  for (const step of rollbackSteps) await runPrinted(step);
  const again = await serveFrom(OLD, env);
  assert.equal(await check(again.url), 401, 'a session that ended after the backup stays ended');
  assert.equal((await signIn(again.url, idToken)).status, 401, 'its ID token is refused');
  // A token's time has steps of a second, and a tie goes to the revocation.
  await sleep(1100);
  const fresh = await signIn(again.url, await google.idToken({ sub: '1' }));
  assert.equal(fresh.status, 200, 'a new sign-in works');
  await again.stop();
}

const [google, postgres] = await Promise.all([startSimulator(), startSharedPostgres()]);
const file = join(scratchFolder(), 'riscgate.db');
await upgradeAndRollBack(google, file, 'backup before-upgrade.db', rollback.sqlite);
console.log(`SQLite went from ${release} to this release, and back.`);
const url = await createDatabase(postgres.url);
await upgradeAndRollBack(google, url, '--file before-upgrade.dump', rollback.postgres);
console.log(`PostgreSQL went from ${release} to this release, and back.`);
await Promise.all([google.close(), postgres.stop()]);
