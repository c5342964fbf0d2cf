// Runs `tap` with the given arguments, beside one PostgreSQL server that all the test files share.
// tap's own settings are in package.json.
import { join } from 'node:path';
import { findBinary } from '../harness/binaries.js';
import { startChild } from '../harness/child.js';
import { startSharedPostgres } from '../harness/postgres.js';
import { runToSuccess } from '../harness/run.js';
import './exit-on-signal.js';

const TAP = 'node_modules/.bin/tap';
const SHOW_CURSOR = '\x1b[?25h';

// Without its slow TypeScript plugin, tap finds no .ts file in a folder, so a folder becomes a glob.
const FOLDER = /^(\.\/)?test\/[\w/-]*$/;
const args = process.argv
  .slice(2)
  .map((arg) => (FOLDER.test(arg) ? join(arg, '**/*.test.ts') : arg));

// With this variable, tap's reporter prints its counts once, and does not redraw them in a log.
if (!process.stdout.isTTY) process.env.CONTINUOUS_INTEGRATION = 'true';

// A new install of tap has its default plugins. tap would rebuild itself with ours, but that first
// run would still load every test through the default TypeScript plugin.
const plugins = await runToSuccess(process.execPath, ['-p', "require('tap').pluginSignature"]);
if (plugins.includes('@tapjs/typescript')) await runToSuccess(TAP, ['build']);

const postgres = findBinary('initdb') ? await startSharedPostgres() : undefined;
const tap = startChild(TAP, args, {
  env: { ...process.env, TEST_POSTGRES_URL: postgres?.url },
  stdio: 'inherit',
  detached: true,
});

/** tap does not pass a signal on to the running tests, so its whole process group gets one. */
function stopTests(): void {
  process.kill(-tap.pid, 'SIGTERM');
  if (process.stdout.isTTY) process.stdout.write(SHOW_CURSOR);
}

process.prependListener('exit', stopTests);
const { code } = await tap.exited;
process.off('exit', stopTests);
await postgres?.stop();
process.exitCode = code ?? 1;
