// Builds the image without Docker, and runs it as PID 1 on a read-only root, beside the simulator.
import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { startSimulator } from '../../dist/simulator/simulator.js';
import type { Child } from '../harness/child.js';
import { scratchFolder } from '../harness/folder.js';
import { reservePort } from '../harness/port.js';
import { buildImage, enter, UNSHARE } from './image.js';

if (spawnSync('unshare', [...UNSHARE, '--mount-proc', 'true']).status !== 0) {
  console.log(
    'NOT TESTED: the Dockerfile was neither built nor run. That needs Linux, root, and permission for unshare.',
  );
  process.exit(0);
}

for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));
const image = await buildImage();
const google = await startSimulator();
const env = { ...google.env, PORT: `${await reservePort()}` };
// The server answers on this address only if it listens beyond 127.0.0.1.
const url = `http://127.0.0.2:${env.PORT}`;
const argv = (instruction: string): string[] =>
  JSON.parse(image.settings[instruction] ?? '') as string[];

/** As in Docker, a new volume takes the owner and mode of the image's folder. */
function newVolume(name: string): string {
  const volume = join(scratchFolder(), 'volumes', name, '_data');
  mkdirSync(dirname(volume), { recursive: true });
  execFileSync('cp', ['-a', join(image.folder, image.settings.VOLUME ?? ''), volume]);
  return volume;
}

const named = newVolume('riscgate');
const dockerRun = (args = argv('CMD'), volume = named): Child =>
  enter(image, [...argv('ENTRYPOINT'), ...args], env, volume);
const health = async (): Promise<number | null> =>
  (await enter(image, argv('HEALTHCHECK'), env, named).exited).code;

/** Starts a server, runs `use`, and stops the server as `docker stop` does. */
async function withServer<Result>(use: () => Promise<Result>): Promise<Result> {
  const server = dockerRun();
  await server.printed('riscgate is ready');
  const pid = Number(execFileSync('pgrep', ['-P', `${server.pid}`]));
  const status = readFileSync(`/proc/${pid}/status`, 'utf8');
  assert.match(status, /^NSpid:.*\t1$/m, 'riscgate is PID 1');
  assert.doesNotMatch(status, /^Uid:\t0\t/m, 'riscgate is not root');
  const result = await use();
  process.kill(pid, 'SIGTERM');
  assert.equal((await server.exited).code, 0, 'the exit code after SIGTERM');
  return result;
}

async function signIn(sub: string): Promise<string> {
  const body = new URLSearchParams({ idToken: await google.idToken({ sub }) });
  const response = await fetch(`${url}/tokensignin`, { method: 'POST', body });
  assert.equal(response.status, 200, 'a sign-in');
  return ((await response.json()) as { token: string }).token;
}

async function statusOf(path: string, token = ''): Promise<number> {
  return (await fetch(url + path, { headers: { authorization: `Bearer ${token}` } })).status;
}

setTimeout(() => assert.fail('The container did not finish in two minutes.'), 120_000).unref();
const write = await enter(image, ['touch', '/tmp/a', '/app/a'], {}, named).exited;
assert.equal(write.stderr.match(/Read-only/g)?.length, 2, 'the root is read-only');
assert.equal(await health(), 1, 'the health check with no server');

const tokens = await withServer(async () => {
  assert.equal(await health(), 0, 'the health check');
  assert.equal(await statusOf('/assets/riscgate.css'), 200, 'an asset');
  const sessions = { kept: await signIn('1'), hijacked: await signIn('2') };
  const pushed = await google.push(`${url}/risc/events`, 'sessions-revoked', { sub: '2' });
  assert.equal(pushed, 202, 'the event');
  return sessions;
});
await withServer(async () => {
  assert.equal(await statusOf('/session', tokens.kept), 200, 'a session after a restart');
  assert.equal(await statusOf('/session', tokens.hijacked), 401, 'a revoked one after a restart');
  assert.match((await dockerRun(['doctor']).exited).stdout, /^ok +database/m, 'doctor');
  const backup = await dockerRun(['backup', 'data/backup.db']).exited;
  assert.equal(backup.code, 0, `backup: ${backup.stderr}`);
});

for (const args of [['serve'], ['worker'], ['doctor'], ['restore', 'data/backup.db']]) {
  const forgotten = dockerRun(args, newVolume('0f'.repeat(32)));
  assert.equal((await forgotten.exited).code, 1, `${args[0]} on an anonymous volume`);
  assert.match(forgotten.output(), /Mount a named volume/, `${args[0]} names the remedy`);
}
await google.close();
console.log('ok: the image builds, serves, keeps its data and stops');
