// Runs before start, demo and test: installs and builds whatever is missing or out of date.
// Plain JavaScript with no dependencies, because on a fresh clone there are none yet.
import { spawnSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { BUILT, COMPILER, holds, INSTALLED, installDigest, root, sourceDigest } from './digests.js';

process.chdir(root);

// The same check as in src/cli/node-version.ts, which may not be built yet.
const [major, minor] = process.versions.node.split('.').map(Number);
if (!((major === 20 && minor >= 20) || (major === 22 && minor >= 12) || major > 22)) {
  console.error(`riscgate needs Node 20.20, or 22.12 or later; this is ${process.version}.`);
  if (major !== 22 || minor < 2) process.exit(1);
}

function run(what, command) {
  console.error(`riscgate: ${what}`);
  const { status } = spawnSync(command, { shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

/** A built tree without the means to build, which may be on a read-only disk. */
function isDeployed() {
  if (!existsSync('dist/cli/main.js') || !existsSync('node_modules')) return false;
  if (!existsSync('src') || !existsSync('tsconfig.json')) return true;
  const canBuild = existsSync(COMPILER) && existsSync('package-lock.json');
  // Sources that have changed since the build must not leave the old code running.
  return !canBuild && holds(BUILT, sourceDigest());
}

const needsNoTools = ['prestart', 'predemo'].includes(process.env.npm_lifecycle_event);
if (needsNoTools && isDeployed()) process.exit(0);

if (!existsSync(COMPILER) || !holds(INSTALLED, installDigest())) {
  // A tree that `npm ci` or `npm install` has just made needs no second install.
  const ready = !existsSync(INSTALLED) && spawnSync('npm ls --include=dev', { shell: true });
  if (!ready || ready.status !== 0) {
    run(
      'installing dependencies (two minutes more where SQLite has to be compiled)',
      'npm ci --include=dev --no-audit --no-fund --loglevel=error',
    );
  }
  writeFileSync(INSTALLED, installDigest());
}
if (!holds(BUILT, sourceDigest())) run('building', 'node scripts/build.js');
