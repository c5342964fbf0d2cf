import { cpSync, mkdirSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import t from 'tap';
import { startSimulator } from '../../dist/simulator/simulator.js';
import { startChild } from '../../scripts/harness/child.js';
import { scratchFolder } from '../../scripts/harness/folder.js';
import { reservePort } from '../../scripts/harness/port.js';
import { newPostgresDatabase } from '../support/databases.js';
import { needs } from '../support/needs.js';

const google = await startSimulator();
t.teardown(() => google.close());

/** A copy of riscgate beside every package but better-sqlite3. */
function installWithoutSqlite() {
  const cwd = scratchFolder();
  for (const path of ['dist', 'drizzle', 'package.json'])
    cpSync(path, join(cwd, path), { recursive: true });
  mkdirSync(join(cwd, 'node_modules'));
  for (const name of readdirSync('node_modules').filter((one) => !one.startsWith('better-sqlite3')))
    symlinkSync(resolve('node_modules', name), join(cwd, 'node_modules', name));
  // Without the flag, a linked package would find better-sqlite3 beside its real path.
  const run = (args, env = {}) =>
    startChild(process.execPath, ['--preserve-symlinks', 'dist/cli/main.js', ...args], {
      cwd,
      env: { ...google.env, PATH: process.env.PATH, ...env },
    });
  return { cwd, run };
}

t.test('a missing or unusable better-sqlite3 is named, with its remedy', async (t) => {
  const { cwd, run } = installWithoutSqlite();
  async function refuses(cause, step) {
    const { code, stderr } = await run(['serve']).exited;
    t.equal(code, 1, step);
    t.match(stderr, /^riscgate: SQLite needs the package better-sqlite3, .*PostgreSQL.*\n$/, step);
    t.match(stderr, cause, step);
  }
  await refuses(/is not installed.*--omit=optional/, 'absent');

  const copy = join(cwd, 'node_modules/better-sqlite3');
  for (const path of ['lib', 'package.json'])
    cpSync(join('node_modules/better-sqlite3', path), join(copy, path), { recursive: true });
  await refuses(/has no binary.*pnpm approve-builds/, 'not built');

  mkdirSync(join(copy, 'build'));
  writeFileSync(join(copy, 'build/better_sqlite3.node'), 'for another system');
  await refuses(/cannot load its binary.*npm rebuild/, 'a foreign binary');

  const mismatch = 'was compiled against a different Node.js version using NODE_MODULE_VERSION 108';
  writeFileSync(join(copy, 'lib/index.js'), `throw new Error('The module ${mismatch}')`);
  await refuses(/built for another version of Node.*npm rebuild/, "Node's error for another ABI");
});

t.test('PostgreSQL needs neither it nor our SQLite modules', needs('postgres'), async (t) => {
  const { cwd, run } = installWithoutSqlite();
  rmSync(join(cwd, 'dist/database/sqlite'), { recursive: true });
  const env = { DATABASE_URL: await newPostgresDatabase(), PORT: `${await reservePort()}` };
  const server = run(['serve'], env);
  t.teardown(() => server.stop('SIGKILL'));
  await server.printed('riscgate is ready');
  const url = `http://127.0.0.1:${env.PORT}/risc/events`;
  t.equal(await google.push(url, 'sessions-revoked', { sub: '1' }), 202, 'an event');

  t.equal((await run(['revoke-all', '--yes'], env).exited).code, 0, 'revoke-all');
  t.match((await run(['doctor'], env).exited).stdout, /^ok +database/im, 'doctor');
  t.match((await run(['backup', 'copy.db'], env).exited).stderr, /Use `pg_dump/, 'backup');
});
