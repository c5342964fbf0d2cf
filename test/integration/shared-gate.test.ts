import { once } from 'node:events';
import { cpSync, existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { createServer as createHttpServer } from 'node:http';
import { createServer } from 'node:net';
import { join, resolve } from 'node:path';
import t from 'tap';
import { getRiscgate, RiscgateError } from '../../dist/index.js';
import { startSimulator } from '../../dist/testing.js';
import { startChild } from '../../scripts/harness/child.js';
import { scratchFolder } from '../../scripts/harness/folder.js';
import { until } from '../../scripts/harness/wait.js';
import { post, recordingLogger } from '../support/gate.js';
import { projectWith } from '../support/project.js';

const google = await startSimulator();
t.teardown(() => google.close());

function get(t, options = {}) {
  const databaseUrl = join(scratchFolder(), 'data', 'riscgate.db');
  const all = {
    env: google.env,
    databaseUrl,
    worker: false,
    logger: recordingLogger(),
    ...options,
  };
  const gate = getRiscgate(all);
  t.teardown(gate.close);
  return { gate, options: all, logged: () => all.logger.lines.join('\n') };
}

const run = (cwd, script, ...flags) =>
  startChild(process.execPath, [...flags, '--input-type=module', '-e', script], {
    cwd,
    env: { PATH: process.env.PATH },
  }).exited;

t.test('it reads and opens nothing until its first use', async (t) => {
  const reads = [];
  const env = new Proxy(google.env, {
    ownKeys: (target) => (reads.push(1), Reflect.ownKeys(target)),
  });
  const { gate, options } = get(t, { env });
  await new Promise(setImmediate);
  t.strictSame([reads, existsSync(options.databaseUrl)], [[], false], 'before');
  const answers = await Promise.all([1, 2].map((iat) => gate.check({ sub: '1', iat })));
  t.strictSame(answers, [{ active: true }, { active: true }]);
  t.equal(
    options.logger.lines.filter((line) => line.includes('can sign in')).length,
    1,
    'one start',
  );
});

t.test('a failed start lets nobody in, and the next use tries again', async (t) => {
  const env = { ...google.env, GOOGLE_CLIENT_IDS: '' };
  const { gate, logged } = get(t, { env, prefix: '/auth' });
  const stamp = { sub: '1', iat: 1 };
  const event = await google.eventToken('sessions-revoked', stamp);
  const ended = [];
  gate.watch(stamp, (code) => ended.push(code));

  const error = await gate.check(stamp).catch((thrown) => thrown);
  t.ok(error instanceof RiscgateError);
  t.match(error, { code: 'unavailable', status: 503, message: /GOOGLE_CLIENT_IDS is not set/ });
  const refused = await gate.fetch(post('/auth/risc/events', event));
  t.strictSame([refused.status, (await refused.json()).code], [503, 'unavailable']);
  t.match(logged(), /error: riscgate could not start.*GOOGLE_CLIENT_IDS/);
  const viaHandler = (url) =>
    new Promise((resolve) => {
      const res = { writeHead: (status) => ({ end: () => resolve(status) }) };
      gate.handler({ url, headers: {} }, res, () => resolve('next'));
    });
  t.strictSame([await viaHandler('/auth/risc/events'), await viaHandler('/home')], [503, 'next']);

  env.GOOGLE_CLIENT_IDS = google.clientId;
  t.equal((await gate.fetch(post('/auth/risc/events', event))).status, 202);
  await until('the watcher', () => ended.length, 10_000);
  t.strictSame(ended, ['token_predates_revocation']);
});

t.test("a failed start is told to a browser in a visitor's words", async (t) => {
  const { gate } = get(t, { env: { ...google.env, GOOGLE_CLIENT_IDS: '' }, prefix: '/auth' });
  const server = createHttpServer(gate.handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  t.teardown(() => server.close());
  const url = `http://127.0.0.1:${server.address().port}/auth/login`;
  const headers = { 'sec-fetch-dest': 'document' };
  for (const [way, send] of Object.entries({ fetch: gate.fetch, handler: fetch })) {
    const page = await send(new Request(url, { headers }));
    t.strictSame(
      { status: page.status, type: page.headers.get('content-type') },
      { status: 503, type: 'text/html; charset=utf-8' },
      way,
    );
    t.match(await page.text(), 'Please try again in a few minutes.', `${way}: the words`);
  }
});

t.test('there is one for each prefix, until it is closed', async (t) => {
  const { gate, options, logged } = get(t, { prefix: '/a', waitUntil: () => undefined });
  await gate.check({ sub: '1', iat: 1 });
  const handed = [];
  const reloaded = { ...options, prefix: 'a/', env: { ...options.env }, worker: false };
  t.equal(getRiscgate({ ...reloaded, waitUntil: (work) => handed.push(work) }), gate, 'a reload');
  t.equal(getRiscgate({ prefix: '/a' }), gate, 'a call with the prefix alone');
  t.notMatch(logged(), 'called again');
  t.not(get(t, { prefix: '/b' }).gate, gate, 'another prefix');
  await gate.close();
  await t.rejects(gate.check({ sub: '1', iat: 1 }), { code: 'store_unavailable' });
  t.not(get(t, { prefix: '/a' }).gate, gate, 'after close');
});

t.test('an allow-list holds whichever call gave it', async (t) => {
  const { gate, logged } = get(t);
  const admit = async () => gate.admit(await google.idToken({ sub: 'stranger' }));
  const { stamp } = await admit();
  const ended = [];
  gate.watch(stamp, (code) => ended.push(code));
  getRiscgate({ allowedEmails: ['ann@gmail.com'] });
  await t.rejects(admit(), { code: 'domain_not_allowed' }, 'the later call');
  t.match(logged(), /warn: getRiscgate was called again.*\(allowedEmails\)/);
  getRiscgate({ allowedEmails: undefined });
  await t.rejects(admit(), { code: 'domain_not_allowed' }, 'the earlier call');
  await until('the watcher', () => ended.length, 10_000);
  t.strictSame(ended, ['domain_not_allowed'], 'a watcher goes on across the restart');
});

t.test('a call that forgot all the options does not open a second, laxer gate', async (t) => {
  const bare = getRiscgate();
  t.teardown(bare.close);
  const { gate, options } = get(t, {
    prefix: '/auth',
    env: { ...google.env, ALLOWED_EMAILS: 'ann@gmail.com' },
  });
  t.capture(process.stderr, 'write', () => true);
  await t.rejects(bare.check({ sub: '1', iat: 1 }), { message: /Import that gate/ });
  getRiscgate({ ...options, env: google.env });
  const stranger = await google.idToken({ sub: 'stranger' });
  await t.rejects(gate.admit(stranger), { code: 'domain_not_allowed' }, 'nor does a later env');
});

t.test("a start that hangs holds up neither the app's own paths nor drain", async (t) => {
  const silent = createServer((socket) => t.teardown(() => socket.destroy()));
  await once(silent.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => void silent.close());
  const databaseUrl = `postgres://nobody@127.0.0.1:${silent.address().port}/none`;
  const { gate, logged } = get(t, { prefix: '/auth', databaseUrl });
  let passed = false;
  gate.handler({ url: '/authors' }, { writeHead() {} }, () => (passed = true));
  t.ok(passed, 'another path is passed on at once');
  t.strictSame(await gate.drain({ timeout: 300 }), { done: false });
  t.notMatch(logged(), 'could not start', 'the start was still under way');
});

t.test('two copies of the package share their gates and their errors', async (t) => {
  const project = projectWith({}, []);
  const copy = join(project, 'node_modules/copy');
  mkdirSync(copy);
  cpSync('dist', join(copy, 'dist'), { recursive: true });
  cpSync('package.json', join(copy, 'package.json'));
  symlinkSync(resolve('node_modules'), join(copy, 'node_modules'));
  const { stdout } = await run(
    project,
    `const [one, two] = [await import('riscgate'), await import('copy')];
    const error = await one.getRiscgate().check().catch((thrown) => thrown);
    console.log(one === two, one.getRiscgate() === two.getRiscgate(), error instanceof two.RiscgateError);`,
  );
  t.equal(stdout.trim(), 'false true true');
});

t.test('an Edge runtime gets one sentence, whatever it imports', async (t) => {
  const project = projectWith({}, []);
  const names = Object.keys(await import('../../dist/index.js')).map(
    (name) => `${name} as _${name}`,
  );
  for (const condition of ['edge-light', 'workerd']) {
    const script = `import { ${names} } from 'riscgate';`;
    const { stderr } = await run(project, script, `--conditions=${condition}`);
    t.match(stderr, /Error: riscgate needs Node\.js.*proxy\.ts/, condition);
  }
});
