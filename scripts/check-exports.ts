// Runs publint and are-the-types-wrong on the packed package. It installs nothing, so it is quick.
import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { scratchFolder } from './harness/folder.js';

const root = fileURLToPath(new URL('..', import.meta.url));

function run(program: string, ...args: string[]): void {
  execFileSync(program, args, { cwd: root, stdio: 'inherit' });
}

const packed = scratchFolder();
run('npm', 'pack', '--ignore-scripts', '--loglevel=error', '--pack-destination', packed);
const tarball = join(packed, readdirSync(packed)[0] ?? '');

run('npx', '--no', '--', 'publint', '--strict', tarball);
// The package has only ES modules, which every Node that it supports can `require`.
run('npx', '--no', '--', 'attw', tarball, '--ignore-rules', 'cjs-resolves-to-esm');
