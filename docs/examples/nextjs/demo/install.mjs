// Installs the example's packages, and this clone's riscgate as `npm pack` packs it.
// Usage: node install.mjs [a copy of the example]
import { execSync } from 'node:child_process';
import { cpSync, existsSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';

const root = resolve(import.meta.dirname, '../../../..');
const example = resolve(process.argv[2] ?? join(import.meta.dirname, '..'));

function npm(command, cwd) {
  const flags = '--ignore-scripts --no-audit --no-fund --loglevel=error';
  return execSync(`npm ${command} ${flags}`, { cwd, encoding: 'utf8' });
}

console.error("riscgate: installing the example's packages");
const tarball = npm(`pack "${root}"`, example).trim().split('\n').at(-1);
try {
  // The version number stays the same between builds, so npm could keep an old copy.
  rmSync(join(example, 'node_modules/riscgate'), { recursive: true, force: true });
  npm(`install --no-save --include=dev --prefer-offline ./${tarball}`, example);
} finally {
  rmSync(join(example, tarball));
}

// The clone has this one compiled already, which can take two minutes.
const sqlite = 'node_modules/better-sqlite3';
if (existsSync(join(root, sqlite))) {
  rmSync(join(example, sqlite), { recursive: true, force: true });
  cpSync(join(root, sqlite), join(example, sqlite), { recursive: true });
}
