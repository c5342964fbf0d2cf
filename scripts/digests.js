// Tells whether node_modules/ and dist/ match what they were made from.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));
export const INSTALLED = 'node_modules/.riscgate-installed';
// It is inside dist/, so that it goes wherever the build is copied.
export const BUILT = 'dist/source-digest';
export const COMPILER = 'node_modules/typescript';
const SOURCE = /\.(ts|css|svg)$/;

export const holds = (stamp, digest) => existsSync(stamp) && readFileSync(stamp, 'utf8') === digest;

function digest(files) {
  const hash = createHash('sha256');
  for (const file of files) hash.update(file).update(readFileSync(file));
  return hash.digest('hex');
}

// better-sqlite3 is compiled for one Node ABI, so another Node needs another install.
export const installDigest = () => `${process.versions.modules} ${digest(['package-lock.json'])}`;

export function sourceDigest() {
  const sources = readdirSync('src', { recursive: true }).filter((file) => SOURCE.test(file));
  return digest(['tsconfig.json', ...sources.sort().map((file) => `src/${file}`)]);
}
