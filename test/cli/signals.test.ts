import { execFileSync, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { Database } from '../../dist/database/sqlite/library.js';
import { startChild } from '../../scripts/harness/child.js';
import { scratchFolder } from '../../scripts/harness/folder.js';
import { CLI, riscgate } from '../../scripts/harness/riscgate.js';
import { until } from '../../scripts/harness/wait.js';

const UNSHARE = ['--user', '--map-root-user', '--pid', '--fork', '--kill-child'];
// A CI runner may forbid namespaces, which no install can mend, so this does not go through needs().
const AS_PID_1 = { skip: spawnSync('unshare', [...UNSHARE, 'true']).status !== 0 && 'no unshare' };
const EXIT_CODES = { SIGINT: 130, SIGTERM: 143 };

function startAsPid1(t, command, DATABASE_URL) {
  const GOOGLE_CLIENT_IDS = '1-a.apps.googleusercontent.com';
  const child = startChild('unshare', [...UNSHARE, process.execPath, CLI, command], {
    cwd: scratchFolder(),
    env: { PATH: process.env.PATH, GOOGLE_CLIENT_IDS, DATABASE_URL },
  });
  t.teardown(() => child.stop('SIGKILL'));
  async function stop(signal) {
    process.kill(Number(execFileSync('pgrep', ['-P', `${child.pid}`])), signal);
    const ignored = sleep(10_000, { code: 'still running' }, { ref: false });
    return (await Promise.race([child.exited, ignored])).code;
  }
  return { ...child, stop };
}

for (const [signal, code] of Object.entries(EXIT_CODES)) {
  t.test(`as PID 1, ${signal} ends the wait for a migration`, AS_PID_1, async (t) => {
    const path = join(scratchFolder(), 'locked.db');
    const migrating = new Database(path).exec('begin exclusive');
    t.teardown(() => migrating.close());
    for (const command of ['serve', 'worker']) {
      const child = startAsPid1(t, command, path);
      await child.printed('Waiting');
      t.equal(await child.stop(signal), code, command);
    }
  });

  t.test(`as PID 1, ${signal} ends the wait for a silent PostgreSQL`, AS_PID_1, async (t) => {
    const silent = createServer((socket) => socket.on('error', () => undefined).resume());
    await once(silent.listen(0, '127.0.0.1'), 'listening');
    t.teardown(() => void silent.close());
    for (const command of ['serve', 'revoke-all']) {
      const child = startAsPid1(t, command, `postgres://a@127.0.0.1:${silent.address().port}/a`);
      await once(silent, 'connection');
      t.equal(await child.stop(signal), code, command);
    }
  });

  t.test(`${signal} ends a demo that is still starting, and its data goes`, async (t) => {
    const cwd = scratchFolder();
    const demo = riscgate(['demo', '--once'], { TMPDIR: cwd }, { cwd });
    await until('its folder', () => readdirSync(cwd).length > 0);
    const exit = await demo.stop(signal);
    t.strictSame({ code: exit.code, left: readdirSync(cwd) }, { code, left: [] });
  });
}
