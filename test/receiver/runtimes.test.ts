// Runs what docs/reference/receiver.md prints. The snippets ask for Google's own URLs, and each runtime is
// set up so that all of its requests go to the simulator instead.
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { build } from 'esbuild';
import t from 'tap';
import { startChild } from '../../scripts/harness/child.js';
import { reservePort } from '../../scripts/harness/port.js';
import { recipe } from '../../scripts/harness/recipes.js';
import { until } from '../../scripts/harness/wait.js';
import { findRuntime, needs } from '../support/needs.js';
import { projectWith } from '../support/project.js';
import { startGoogle } from './cases.js';

const ON_EVENT = `export async function onEvent(event) {
  const answer = await fetch('https://app.invalid/seen?' + new URLSearchParams({ sub: event.sub, at: event.occurredAt }));
  if (await answer.text() !== 'stored') throw new Error('not stored');
}`;

const toSimulator = (url) => `const { fetch } = globalThis;
globalThis.fetch = (address, init) => {
  const { pathname, search } = new URL(address);
  return fetch('${url}' + pathname + search, init);
};`;

function node({ google, port }) {
  const files = {
    'route.js': recipe('onEvent: recordCutoff'),
    'cutoffs.js': "export { onEvent as recordCutoff } from './on-event.js';",
    'on-event.js': ON_EVENT,
    'main.js': `${toSimulator(google.url)}
      import { serve } from '@hono/node-server';
      import { POST } from './route.js';
      serve({ fetch: POST, hostname: '127.0.0.1', port: ${port} });`,
  };
  return { program: process.execPath, args: ['main.js'], cwd: projectWith(files, ['@hono']) };
}

function projectFor(snippet, main = '') {
  const files = { 'app.ts': recipe(snippet), 'on-event.ts': ON_EVENT, 'main.js': main };
  const manifest = JSON.stringify({ type: 'module', dependencies: { riscgate: '*' } });
  return projectWith({ ...files, 'package.json': manifest }, ['jose']);
}

function deno({ google, port }) {
  const cwd = projectFor('Deno.serve(', `${toSimulator(google.url)} await import('./app.ts');`);
  const args = ['run', '--cached-only', '--allow-net=127.0.0.1', '--allow-env', 'main.js'];
  const env = { DENO_NO_UPDATE_CHECK: '1', DENO_SERVE_ADDRESS: `tcp:127.0.0.1:${port}` };
  return { program: findRuntime('deno'), args, cwd, env };
}

function bun({ google, port }) {
  const main = `${toSimulator(google.url)}
    const { serve } = Bun;
    Bun.serve = (options) => serve({ ...options, hostname: '127.0.0.1', port: ${port} });
    await import('./app.ts');`;
  // Bun has no network permissions. Its own calls would go to this proxy, which forwards nothing.
  const env = {
    DO_NOT_TRACK: '1',
    HTTP_PROXY: google.url,
    HTTPS_PROXY: google.url,
    NO_PROXY: '127.0.0.1',
  };
  const cwd = projectFor('Bun.serve(', main);
  return { program: findRuntime('bun'), args: ['--no-install', 'main.js'], cwd, env };
}

const workerd =
  (compatibilityDate) =>
  async ({ google, port }) => {
    const cwd = projectFor("from 'cloudflare:workers'");
    await build({
      entryPoints: [join(cwd, 'app.ts')],
      outfile: join(cwd, 'worker.js'),
      bundle: true,
      format: 'esm',
      conditions: ['workerd'],
      external: ['cloudflare:workers'],
    });
    writeFileSync(
      join(cwd, 'config.capnp'),
      `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [
        (name = "internet", external = (address = "${new URL(google.url).host}", http = ())),
        (name = "app", worker = (
          modules = [(name = "worker.js", esModule = embed "worker.js")],
          bindings = [(name = "GOOGLE_CLIENT_IDS", fromEnvironment = "GOOGLE_CLIENT_IDS")],
          compatibilityDate = "${compatibilityDate}",
        )),
      ],
      sockets = [(name = "http", address = "127.0.0.1:${port}", http = (), service = "app")],
    );`,
    );
    return { program: findRuntime('workerd'), args: ['serve', '--verbose', 'config.capnp'], cwd };
  };

async function run(t, runtime) {
  const { google, remote } = await startGoogle(t);
  const app = { seen: [], isDown: false, beforeKeys: undefined };
  remote.before = async ({ url, query }, reply) => {
    if (url.endsWith('/certs')) await app.beforeKeys?.();
    if (url.endsWith('/risc-configuration')) {
      const jwks_uri = 'https://keys.invalid/oauth2/v3/certs';
      return reply.send({ issuer: 'https://accounts.google.com/', jwks_uri });
    }
    if (!url.startsWith('/seen')) return;
    if (!app.isDown) app.seen.push({ ...query });
    return reply.send(app.isDown ? 'down' : 'stored');
  };
  const port = await reservePort();
  const { program, args, cwd, env } = await runtime({ google, port });
  const child = startChild(program, args, {
    cwd,
    env: { HOME: cwd, GOOGLE_CLIENT_IDS: google.clientId, ...env },
  });
  t.teardown(async () => {
    const { stderr } = await child.stop('SIGKILL');
    if (!t.passing()) console.error(stderr);
  });
  const url = `http://127.0.0.1:${port}/risc/events`;
  await until('the runtime', async () => (await fetch(url)).status === 405, 20_000);
  const push = (sub) => google.push(url, 'sessions-revoked', { sub, iat: 1_700_000_000 });
  const post = async (body) => (await fetch(url, { method: 'POST', body })).status;
  return Object.assign(app, { google, remote, port, url, push, post });
}

// Before November 2024, Workers knew no `cache` option. Before October, they resumed a promise's
// waiters in the context of the request that settled it.
const WORKERS = {
  'workerd as of 2023': workerd('2023-01-01'),
  'workerd as of 2026': workerd('2026-12-01'),
};

t.jobs = 3;

for (const [name, runtime] of Object.entries({ node, deno, bun, ...WORKERS })) {
  const options = name === 'node' ? {} : needs(name.split(' ')[0]);
  t.test(`the printed route works in ${name}`, options, async (t) => {
    const app = await run(t, runtime);
    const { google, remote, push, post } = app;
    const subs = ['1', '2', '3', '4', '5'];
    // Slow keys make the requests overlap.
    app.beforeKeys = () => new Promise((resolve) => setTimeout(resolve, 200));
    t.strictSame(
      await Promise.all(subs.map(push)),
      subs.map(() => 202),
      'the first requests',
    );
    t.equal(remote.keyFetches, 1, 'they share one fetch');
    t.strictSame(
      app.seen.sort((a, b) => a.sub - b.sub),
      subs.map((sub) => ({ sub, at: '2023-11-14T22:13:20.000Z' })),
    );

    const [good, other] = await Promise.all(
      subs.map((sub) => google.eventToken('tokens-revoked', { sub })),
    );
    const forged = await post(good.replace(/[^.]+$/, other.split('.')[2]));
    await google.rotateKeys();
    const rotated = await push('6');
    const tokenRevoked = await google.push(app.url, 'token-revoked');
    app.isDown = true;
    const appDown = await push('7');
    const tooLarge = await post(good.padEnd(64 * 1024 + 1));
    t.strictSame(
      { forged, rotated, tokenRevoked, appDown, tooLarge },
      { forged: 400, rotated: 202, tokenRevoked: 202, appDown: 503, tooLarge: 413 },
    );
  });
}

for (const [name, runtime] of Object.entries(WORKERS)) {
  t.test(
    `in ${name}, a request that is cancelled while it fetches the keys strands no other`,
    needs('workerd'),
    async (t) => {
      const app = await run(t, runtime);
      const token = await app.google.eventToken('verification');
      const socket = connect(app.port, '127.0.0.1');
      socket.write(
        `POST / HTTP/1.1\r\nHost: app\r\nContent-Length: ${token.length}\r\n\r\n${token}`,
      );
      // This fetch is never answered.
      await new Promise((resolve) => (app.beforeKeys = () => new Promise(() => resolve())));
      app.beforeKeys = undefined;
      const waiting = app.push('1');
      socket.resetAndDestroy();
      const [before, after] = await Promise.all([waiting, app.push('2')]);
      t.strictSame({ before, after }, { before: 202, after: 202 });
      t.equal(app.remote.keyFetches, 2, 'they share the next fetch');
    },
  );
}
