import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { openSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { scratchFolder } from '../../scripts/harness/folder.js';
import { reservePort } from '../../scripts/harness/port.js';
import { CLI } from '../../scripts/harness/riscgate.js';
import { until } from '../../scripts/harness/wait.js';
import { API_TOKEN } from '../support/admin.js';
import { bearer } from '../support/app.js';
import { deploy } from '../support/deployment.js';
import { fileWith } from '../support/files.js';

/** This many lines are about 1.5 MB, which is more than a pipe and the server hold together. */
const FLOOD = 9000;

/** A server whose standard output is left to the test. */
async function serve(t, stdout) {
  const { env } = await deploy(t, { ADMIN_API_TOKEN: API_TOKEN, PORT: `${await reservePort()}` });
  const options = { env, cwd: scratchFolder(), stdio: ['ignore', stdout, 'ignore'] };
  // As in `startChild`, the server runs without tap's loaders.
  const child = spawn('env', ['-u', 'NODE_OPTIONS', process.execPath, CLI, 'serve'], options);
  t.teardown(() => child.kill('SIGKILL'));
  const url = `http://127.0.0.1:${env.PORT}`;
  const get = (path) =>
    fetch(url + path, { headers: bearer(API_TOKEN), signal: AbortSignal.timeout(20_000) });
  await until('the server', () => get('/healthz'));
  return {
    child,
    /** Makes it log one line for each of many requests, sent down one connection. */
    async log(lines) {
      const request = 'GET /metrics HTTP/1.1\r\nhost: a\r\n';
      const socket = connect(env.PORT, '127.0.0.1').setTimeout(20_000);
      socket.on('timeout', () => socket.destroy(new Error('the server hangs')));
      socket.write(`${`${request}\r\n`.repeat(lines - 1)}${request}connection: close\r\n\r\n`);
      await once(socket.resume(), 'end');
    },
    dropped: async () =>
      Number(
        /^riscgate_log_lines_dropped_total (\d+)/m.exec(await (await get('/metrics')).text())[1],
      ),
    async stop() {
      child.kill('SIGTERM');
      return (await once(child, 'exit'))[0];
    },
  };
}

const refusalsIn = (output) => output.split('request refused').length - 1;

t.test('unread lines are dropped and counted, and SIGTERM still works', async (t) => {
  const { child, log, dropped, stop } = await serve(t, 'pipe');
  await log(FLOOD);
  const count = await dropped();
  t.ok(count > 0);

  let output = '';
  child.stdout.on('data', (chunk) => (output += chunk));
  await until('the report', () => output.includes(`"dropped":${count},`));
  t.equal(refusalsIn(output) + count, FLOOD);

  child.stdout.pause();
  await log(FLOOD / 3);
  t.equal(await stop(), 0);
});

t.test('a reader that is behind at the exit still gets every line', async (t) => {
  const { child, log, stop } = await serve(t, 'pipe');
  await log(FLOOD / 3);
  const stopped = stop();
  await sleep(1000);
  t.equal(refusalsIn(await text(child.stdout)), FLOOD / 3);
  t.equal(await stopped, 0);
});

t.test('a closed output stops nothing', async (t) => {
  const { child, log, dropped, stop } = await serve(t, 'pipe');
  await once(child.stdout.destroy(), 'close');
  await log(5);
  t.equal(await dropped(), 5);
  t.equal(await stop(), 0);
});

t.test('a file gets every line', async (t) => {
  const path = fileWith('');
  const { log, stop } = await serve(t, openSync(path, 'a'));
  await log(100);
  t.equal(await stop(), 0);
  t.equal(refusalsIn(readFileSync(path, 'utf8')), 100);
});
