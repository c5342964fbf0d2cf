// Runs the example under `next dev`, beside a simulated Google. It takes no setting but PORT, so it
// can never touch real data or listen beyond loopback.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startGoogle } from './google.mjs';

const example = join(import.meta.dirname, '..');
const envFile = readdirSync(example).find((name) => name.startsWith('.env'));
if (envFile) {
  console.error(`Next.js could give the demo real settings from ${envFile}. Move that file away.`);
  process.exit(1);
}

const port = process.env.PORT || '3000';
const appUrl = `http://localhost:${port}`;
const google = await startGoogle(appUrl);
const data = mkdtempSync(join(tmpdir(), 'riscgate-demo-'));
process.once('exit', () => rmSync(data, { recursive: true, force: true }));

const { PATH, HOME } = process.env;
const next = spawn(
  process.execPath,
  ['node_modules/next/dist/bin/next', 'dev', '--hostname', '127.0.0.1', '--port', port],
  {
    cwd: example,
    env: { PATH, HOME, ...google.env, DATABASE_URL: join(data, 'demo.db') },
    stdio: 'inherit',
  },
);
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => next.kill());
once(next, 'exit').then(([code]) => process.exit(code ?? 0));

// The first request for a route compiles it, which can take longer than an event may wait.
for (const path of ['/api/riscgate/readyz', '/dashboard']) {
  while (!(await fetch(appUrl + path).catch(() => undefined))) await sleep(200);
}
console.log(`\n  Open ${google.url}\n  Ctrl-C stops the demo and deletes its data.\n`);
