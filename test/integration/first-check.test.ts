import { readdirSync, cpSync, mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import t from 'tap';
import { startSimulator } from '../../dist/simulator/simulator.js';
import { startChild } from '../../scripts/harness/child.js';
import { scratchFolder } from '../../scripts/harness/folder.js';
import { newPostgresDatabase } from '../support/databases.js';
import { needs } from '../support/needs.js';

/** Each would lengthen every cold start. */
const LOADED_LATER =
  /^(fastify|zod|jose|prom-client|rate-limiter-flexible|better-sqlite3.*|bullmq|ioredis)$/;

/** A copy of riscgate without those packages and its console, so that loading one of them fails. */
function installForChecks() {
  const cwd = scratchFolder();
  for (const path of ['dist', 'drizzle', 'package.json'])
    cpSync(path, join(cwd, path), { recursive: true });
  rmSync(join(cwd, 'dist/console'), { recursive: true });
  mkdirSync(join(cwd, 'node_modules'));
  for (const name of readdirSync('node_modules').filter((one) => !LOADED_LATER.test(one)))
    symlinkSync(resolve('node_modules', name), join(cwd, 'node_modules', name));
  return cwd;
}

t.test('a first check loads only what it needs', needs('postgres'), async (t) => {
  const google = await startSimulator();
  t.teardown(() => google.close());
  const cwd = installForChecks();
  const env = { ...google.env, PATH: process.env.PATH, DATABASE_URL: await newPostgresDatabase() };

  for (const options of ['{}', '{ waitUntil() {} }']) {
    const input = `import { getRiscgate } from './dist/index.js';
      const gate = getRiscgate(${options});
      console.log(JSON.stringify(await gate.check({ sub: '1', iat: Math.floor(Date.now() / 1000) })));
      await gate.close();`;
    // Without the flag, a linked package would find the others beside its real path.
    const args = ['--preserve-symlinks', '--input-type=module'];
    const { code, stdout, stderr } = await startChild(process.execPath, args, { cwd, env, input })
      .exited;
    t.strictSame({ code, stdout }, { code: 0, stdout: '{"active":true}\n' }, options, { stderr });
  }
});
