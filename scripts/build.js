// Compiles src/ into an empty dist/, so that no deleted module lingers there.
// With --noCheck it skips the type check, which takes most of the time.
import { spawnSync } from 'node:child_process';
import { chmodSync, cpSync, existsSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { BUILT, COMPILER, holds, root, sourceDigest } from './digests.js';

process.chdir(root);
// `npm ci --omit=dev` runs this too, and sets NODE_ENV. Such a tree gets its dist/ from elsewhere.
const { npm_command: command, NODE_ENV } = process.env;
const omitsDev = ['ci', 'install'].includes(command) && NODE_ENV === 'production';
if (omitsDev && !existsSync(COMPILER)) {
  console.error('riscgate: nothing was built, because TypeScript is not installed.');
  const isStale = existsSync('dist') && existsSync('src') && !holds(BUILT, sourceDigest());
  if (!isStale) process.exit(0);
  console.error('riscgate: dist/ was built from other sources. Remove it, or use --include=dev.');
  process.exit(1);
}
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
rmSync('dist', { recursive: true, force: true });
const flags = process.argv.includes('--noCheck') ? ['--noCheck'] : [];
const { status } = spawnSync(process.execPath, [tsc, ...flags], { stdio: 'inherit' });
if (status !== 0) process.exit(status ?? 1);
cpSync('src/console/assets', 'dist/console/assets', { recursive: true });
chmodSync('dist/cli/main.js', 0o755);
writeFileSync(BUILT, sourceDigest());
