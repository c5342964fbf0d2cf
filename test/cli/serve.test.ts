import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { request } from 'node:http';
import { dirname, join } from 'node:path';
import t from 'tap';
import { startChild } from '../../scripts/harness/child.js';
import { scratchFolder } from '../../scripts/harness/folder.js';
import { reservePort } from '../../scripts/harness/port.js';
import { CLI, riscgate } from '../../scripts/harness/riscgate.js';
import { until } from '../../scripts/harness/wait.js';
import { deploy } from '../support/deployment.js';
import { fileWith } from '../support/files.js';

t.test('serve starts from a .env with one setting, under the environment', async (t) => {
  const env = 'GOOGLE_CLIENT_IDS=1-a.apps.googleusercontent.com\nPORT=1\n';
  const cwd = dirname(fileWith(env, '.env'));
  const port = await reservePort();
  const server = riscgate(['serve'], { PORT: `${port}` }, { cwd });
  await server.printed('riscgate is ready');
  t.equal((await fetch(`http://127.0.0.1:${port}/session`)).status, 401);
  t.ok(existsSync(join(cwd, 'data/riscgate.db')));
  t.has(await server.stop(), { code: 0, stderr: '' });
});

t.test('a missing setting or a taken port stops the start with one line', async (t) => {
  const unset = await riscgate(['serve']).exited;
  t.match(unset, { code: 1, stderr: /^riscgate: GOOGLE_CLIENT_IDS is not set\..*\n$/ });

  const { run, env } = await deploy(t);
  const { port } = new URL((await run()).url);
  const taken = await riscgate(['serve'], { ...env, PORT: port }).exited;
  t.match(taken, { code: 1, stderr: /^riscgate: PORT \d+ is in use.*\n$/ });
});

t.test('a running server prunes by itself', async (t) => {
  const settings = { SESSION_MAX_AGE: '1s', EVENT_RETENTION: '1s' };
  const { run, count, google } = await deploy(t, settings);
  const server = await run();
  await server.signIn('1');
  // This event opens no flag, which would keep the session as evidence.
  await google.push(`${server.url}/risc/events`, 'sessions-revoked', { sub: '1' });
  await until('pruning', async () => (await count('sessions')) + (await count('events')) === 0);
  t.equal(await count('standings'), 1);
});

t.test('an unreadable request gets a problem, and stays out of the log', async (t) => {
  const { run } = await deploy(t, { LOG_LEVEL: 'trace' });
  const server = await run();
  const response = await fetch(`${server.url}/session`, {
    headers: { cookie: 'x'.repeat(17_000) },
  });
  t.has(await response.json(), { status: 431, code: 'invalid_request' });
  t.equal(response.headers.get('cache-control'), 'no-store');
  t.notMatch((await server.stop()).stdout, /rawPacket|xxxx/);
});

t.test('an empty variable does not undo a restriction in .env', async (t) => {
  const cwd = dirname(fileWith('ADMIN_API_TOKEN=short', '.env'));
  const env = { GOOGLE_CLIENT_IDS: '1-a.apps.googleusercontent.com', ADMIN_API_TOKEN: '""' };
  t.match(await riscgate(['serve'], env, { cwd }).exited, { code: 1, stderr: /ADMIN_API_TOKEN/ });
});

t.test('SIGTERM lets a request in flight finish, and takes no new one', async (t) => {
  const { run, google, count } = await deploy(t, { SHUTDOWN_DELAY: '1s' });
  const server = await run();
  const event = await google.eventToken('sessions-revoked', { sub: '1' });
  const headers = { 'content-length': event.length, expect: '100-continue' };
  const post = request(`${server.url}/risc/events`, { method: 'POST', headers });
  await once(post, 'continue');
  post.write(event.slice(0, -1));

  const exited = server.stop();
  await until('the port to close', () =>
    fetch(`${server.url}/healthz`).then(
      () => false,
      () => true,
    ),
  );
  const [response] = await once(post.end(event.slice(-1)), 'response');
  t.equal(response.resume().statusCode, 202);
  t.equal((await exited).code, 0);
  t.equal(await count('events'), 1);
});

t.test('during SHUTDOWN_DELAY only /readyz fails, and connections are kept', async (t) => {
  const { run } = await deploy(t, { SHUTDOWN_DELAY: '10m' });
  const server = await run();
  const ready = await fetch(`${server.url}/readyz`);
  t.same([ready.status, ready.headers.get('keep-alive')], [200, 'timeout=620']);

  server.signal('SIGTERM');
  const failing = async () => (await fetch(`${server.url}/readyz`)).status === 503;
  await until('/readyz to fail', failing, 10_000);
  const session = await server.signIn('1');
  t.same([await server.check(session), await server.hijack('1')], [200, 202]);
  t.equal((await fetch(`${server.url}/healthz`)).status, 200);
});

t.test("serve tunes V8's collector, unless told otherwise", async (t) => {
  const { env } = await deploy(t);
  const fillAndCollect = `data:text/javascript,process.on('SIGUSR2', () => {
    console.log('filling');
    const kept = [];
    for (let n = 0; n < 1e6; n++) kept.push({ n });
    gc();
    console.log('collected');
  })`;
  async function collector(...flags) {
    const traces = ['--trace-gc-verbose', '--trace-pretenuring-statistics'];
    const traced = ['--expose-gc', ...traces, '--import', fillAndCollect, ...flags];
    const child = startChild(process.execPath, [...traced, CLI, 'serve'], {
      cwd: scratchFolder(),
      env: { ...env, PORT: `${await reservePort()}` },
    });
    await child.printed('riscgate is ready');
    child.signal('SIGUSR2');
    await child.printed('collected');
    const { stdout } = await child.stop();
    return {
      // Node 20 prints the factor that applies in brackets, and Node 24 by name.
      growth: [...stdout.matchAll(/\[HeapController\].*(?:factor |\()(\d\.\d)/g)].at(-1)[1],
      pretenures: stdout.includes('pretenuring:', stdout.indexOf('filling')),
    };
  }
  t.same(await collector(), { growth: '1.2', pretenures: false });
  t.same(await collector('--heap-growing-percent=70', '--allocation-site-pretenuring'), {
    growth: '1.7',
    pretenures: true,
  });
});
