// `npm run check:nextjs`: runs docs/examples/nextjs with the packed package, in real Chromium.
import assert from 'node:assert/strict';
import { cpSync, existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startPostgres } from '../../scripts/harness/postgres.js';
import { runToSuccess } from '../../scripts/harness/run.js';
import { launch } from '../support/browser.js';
import { needs } from '../support/needs.js';
import { extend, folder, install, node } from './copy.js';
import { checkDemo, checkEdits } from './dev.js';
import { build, checkNoDemoCode, checkStandalone } from './standalone.js';
import { finish, step } from './steps.js';

async function checkTypes() {
  const { code, stdout } = await node(['node_modules/typescript/bin/tsc']).exited;
  assert.deepEqual({ code, stdout }, { code: 0, stdout: '' });
}

async function checkVersion4() {
  const cwd = join(folder, 'probes');
  const dependencies = { 'next-auth4': 'npm:next-auth@4.24.15' };
  writeFileSync(join(cwd, 'package.json'), JSON.stringify({ dependencies }));
  // Its peers, Next.js and React, are in the folder above.
  const flags = ['--legacy-peer-deps', '--ignore-scripts', '--prefer-offline', '--no-audit'];
  await runToSuccess('npm', ['install', ...flags], { cwd });

  const { code, stdout, stderr } = await node(['probes/version-4.mjs']).exited;
  assert.equal(code, 0, stderr);
  const { unwrapped, ...wrapped } = JSON.parse(stdout);
  assert.deepEqual(unwrapped, { signedIn: true }, 'the cookie is a valid one');
  for (const provider of ['google', 'credentials']) {
    assert.equal(wrapped[provider].signedIn, false, provider);
    assert.match(wrapped[provider].error, /needs next-auth 5/, provider);
  }
}

const installed = await step(
  'the packed package installs, with no lockfile or packages of the example',
  async () => {
    assert.deepEqual(needs('chromium', 'postgres'), {});
    await install();
    const example = join(folder, 'node_modules/riscgate/docs/examples/nextjs');
    for (const name of ['node_modules', '.next', 'package-lock.json'])
      assert.equal(existsSync(join(example, name)), false, name);
  },
);
if (!installed) finish();

const browser = await launch({ teardown() {} });
const postgres = await startPostgres();

await checkDemo(browser);
await step('`next dev` keeps one pool and its sessions across 15 edits', () =>
  checkEdits(browser, postgres),
);

extend();
let site;
const built = await step('a build needs no secrets, and creates no database', async () => {
  site = await build();
});
if (built) {
  await step('the build holds no demo code', () => checkNoDemoCode(site));
  await step('the standalone server runs apart from its sources, and stops on SIGTERM', () =>
    checkStandalone(browser, postgres, site),
  );
}

cpSync('test/nextjs/probes', join(folder, 'probes'), { recursive: true });
await step('inline and function configurations compile under strict TypeScript', checkTypes);
await step('next-auth 4 is refused with a clear error, and gives no session', checkVersion4);

await browser.close();
await postgres.stop();
finish();
