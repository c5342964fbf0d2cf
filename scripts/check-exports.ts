// Checks the packed package's files, links, exports and types. It installs nothing, so it is quick.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { scratchFolder } from './harness/folder.js';
import { brokenLinks, pagesIn } from './harness/links.js';

const UNWANTED =
  /_snapshot\.json$|node_modules|\.next$|package-lock\.json$|\.env(?!\.example$)|\.db$/;

const root = fileURLToPath(new URL('..', import.meta.url));

function run(program: string, ...args: string[]): void {
  execFileSync(program, args, { cwd: root, stdio: 'inherit' });
}

const packed = scratchFolder();
run('npm', 'pack', '--ignore-scripts', '--loglevel=error', '--pack-destination', packed);
const tarball = join(packed, readdirSync(packed)[0] ?? '');

run('tar', '-xf', tarball, '-C', packed);
const unpacked = join(packed, 'package');
const files = readdirSync(unpacked, { recursive: true, encoding: 'utf8' });
const unwanted = files.filter((file) => UNWANTED.test(file));
assert.deepEqual(unwanted, [], 'These files must stay out of the package.');
const broken = pagesIn(unpacked).flatMap(brokenLinks);
assert.deepEqual(broken, [], 'Add each target to `files` in package.json.');

run('npx', '--no', '--', 'publint', '--strict', tarball);
// The package has only ES modules, which every Node that it supports can `require`.
run('npx', '--no', '--', 'attw', tarball, '--ignore-rules', 'cjs-resolves-to-esm');
