// An ended stamp must not come back to life when the database that knew of its end is gone.
import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { createRiscgate } from '../../dist/index.js';
import { startSimulator } from '../../dist/testing.js';
import { startChild } from '../../scripts/harness/child.js';
import { scratchFolder } from '../../scripts/harness/folder.js';
import { CLI, riscgate } from '../../scripts/harness/riscgate.js';
import { until } from '../../scripts/harness/wait.js';
import { bearer, start } from '../support/app.js';
import { newDatabase, newPostgresDatabase, onEachStore } from '../support/databases.js';
import { needs } from '../support/needs.js';

const APP_API_TOKEN = 'an-app-api-token-of-32-characters!';
const UNKNOWN = { active: false, code: 'unknown_stamp' };

const google = await startSimulator();
t.teardown(() => google.close());

async function open(t, databaseUrl) {
  const gate = await createRiscgate({ env: google.env, worker: false, databaseUrl });
  t.teardown(gate.close);
  return {
    ...gate,
    stampOf: async (sub) => (await gate.admit(await google.idToken({ sub }))).stamp,
  };
}

const mayMount = (await startChild('unshare', ['--mount', '--map-root-user', 'true']).exited).code;

onEachStore('another database knows no stamp of the lost one', async (t) => {
  const lost = await open(t, await newDatabase(t));
  const stamp = await lost.stampOf('victim');
  t.strictSame(await lost.check(stamp), { active: true }, 'in its own database');
  await lost.revoke('victim');

  const fresh = await open(t, await newDatabase(t));
  t.strictSame(await fresh.check(stamp), UNKNOWN, 'in an empty database');
  const own = await fresh.stampOf('victim');
  t.strictSame(await fresh.check(own), { active: true }, "the new database's own stamp");
  t.strictSame(await fresh.check(stamp), UNKNOWN, 'beside a live stamp of the same person');
  t.strictSame(await fresh.check({ ...stamp, db: '' }), UNKNOWN, 'with the name left empty');
  const { sub, iat } = stamp;
  t.strictSame(await fresh.check({ sub, iat }), { active: true }, 'a stamp that names none');
  await t.rejects(fresh.check({ ...own, db: 7 }), { code: 'invalid_request' });
  let ended;
  fresh.watch(stamp, (code) => (ended = code));
  t.equal(await until('the watcher', () => ended, 10_000), 'unknown_stamp', 'for a watcher');
});

onEachStore('first sign-ins that race on two servers agree on one name', async (t) => {
  const database = await newDatabase(t);
  const gates = [await open(t, database), await open(t, database)];
  const stamps = await Promise.all([0, 1, 2, 3].map((n) => gates[n % 2].stampOf(`${n}`)));
  for (const gate of gates)
    for (const stamp of stamps) t.strictSame(await gate.check(stamp), { active: true }, stamp.sub);
});

t.test('over HTTP too', async (t) => {
  const [lost, fresh] = [await start(t, { APP_API_TOKEN }), await start(t, { APP_API_TOKEN })];
  const post = async (app, path, body) =>
    (await app.send('POST', path, bearer(APP_API_TOKEN), body)).json();
  const idToken = await lost.google.idToken({ sub: '1' });
  const { stamp } = await post(lost, '/admit', { idToken });
  t.strictSame(await post(lost, '/check', stamp), { active: true }, 'its own');
  t.strictSame(await post(fresh, '/check', stamp), UNKNOWN, 'another');
});

t.test('an empty database that a build left in an image is a new one at each deploy', async (t) => {
  const [image, first, second] = ['image', 'first', 'second'].map((name) =>
    join(scratchFolder(), `${name}.db`),
  );
  await (await open(t, image)).close();
  for (const deploy of [first, second]) copyFileSync(image, deploy);
  const stamp = await (await open(t, first)).stampOf('1');
  t.strictSame(await (await open(t, second)).check(stamp), UNKNOWN);
});

t.test('a stamp survives a backup, a restore and migrate-to', needs('postgres'), async (t) => {
  const [original, backup, restored] = ['a', 'b', 'c'].map((name) => join(scratchFolder(), name));
  const run = async (DATABASE_URL, ...args) =>
    t.equal((await riscgate(args, { DATABASE_URL }).exited).code, 0, args[0]);
  const stamp = await (await open(t, original)).stampOf('1');
  await run(original, 'backup', backup);
  await run(restored, 'restore', backup, '--keep-sessions');
  const target = await newPostgresDatabase();
  await (await open(t, target)).close();
  await run(restored, 'migrate-to', target);
  t.strictSame(await (await open(t, restored)).check(stamp), { active: true }, 'restored');
  t.strictSame(await (await open(t, target)).check(stamp), { active: true }, 'on PostgreSQL');
});

t.test('making a SQLite file is logged, and opening one is not', async (t) => {
  const folder = scratchFolder();
  const DATABASE_URL = join(folder, 'riscgate.db');
  const warnings = async () => {
    const app = await start(t, { DATABASE_URL });
    await app.server.close();
    return app
      .logged()
      .split('\n')
      .filter((line) => line.includes('"level":40') && line.includes('DATABASE_URL'));
  };
  const [made, ...more] = await warnings();
  t.ok(made?.includes(DATABASE_URL), 'the first start names the path');
  t.strictSame([...more, ...(await warnings())], [], 'the second says nothing');
  writeFileSync(DATABASE_URL, '');
  t.equal((await warnings()).length, 1, 'an emptied file is a new database too');
});

t.test('a database that is mounted as a single file', { skip: mayMount !== 0 }, async (t) => {
  const [host, container] = [scratchFolder(), join(scratchFolder(), 'app data')];
  mkdirSync(container);
  await (await open(t, join(host, 'riscgate.db'))).close();
  const DATABASE_URL = join(container, 'riscgate.db');
  writeFileSync(DATABASE_URL, '');
  function mounted(from, to, ...args) {
    const script = 'mount --bind "$1" "$2" && shift 2 && exec "$@"';
    const command = ['sh', '-c', script, 'sh', from, to, process.execPath, CLI, ...args];
    const env = { PATH: process.env.PATH, ...google.env, DATABASE_URL };
    const child = startChild('unshare', ['--mount', '--map-root-user', ...command], { env });
    t.teardown(() => child.stop('SIGKILL'));
    return child;
  }
  const file = [join(host, 'riscgate.db'), DATABASE_URL];
  const refused = mounted(...file, 'worker');
  await until('a verdict', () => /is ready|riscgate: /.test(refused.output()));
  t.match(refused.output(), /mounted as a single file.*Mount its folder/, 'is refused');
  t.match((await mounted(...file, 'doctor').exited).stdout, /fail +database.*Mount its folder/);
  const backup = join(scratchFolder(), 'backup.db');
  t.equal((await mounted(...file, 'backup', backup).exited).code, 0, 'can still be backed up');
  await t.resolves(mounted(host, container, 'worker').printed('is ready'), 'its folder is fine');
});

t.test('Docker makes a folder when the file to mount is missing', async (t) => {
  await t.rejects(open(t, scratchFolder()), { message: /is a folder/ });
});
