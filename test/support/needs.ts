import { existsSync, readdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { findBinary } from '../../scripts/harness/binaries.js';

// The headless shell is the same engine without the windows, and takes half the CPU.
export const findChromium = () =>
  process.env.CHROMIUM_PATH ||
  findBinary('chromium-headless-shell', 'chromium', 'chromium-browser', 'google-chrome');

const RUNTIMES = 'test/receiver/runtimes';
const RUNTIME_FILES = {
  deno: ['@deno', 'deno'],
  bun: ['@oven', 'bin/bun'],
  workerd: ['@cloudflare', 'bin/workerd'],
};

/** The binary in this platform's own package, which needs no install script. */
export function findRuntime(name) {
  const [scope, file] = RUNTIME_FILES[name];
  const folder = resolve(RUNTIMES, 'node_modules', scope);
  const platforms = existsSync(folder) ? readdirSync(folder) : [];
  return platforms.map((platform) => resolve(folder, platform, file)).find(existsSync);
}

const PROGRAMS = {
  postgres: [() => findBinary('initdb'), 'apt install postgresql; brew install postgresql'],
  pgbouncer: [() => findBinary('pgbouncer'), 'apt install pgbouncer; brew install pgbouncer'],
  caddy: [() => findBinary('caddy'), 'apt install caddy; brew install caddy'],
  nginx: [() => findBinary('nginx'), 'apt install nginx; brew install nginx'],
  traefik: [
    () => findBinary('traefik'),
    'conda install -c conda-forge traefik; brew install traefik',
  ],
  openssl: [() => findBinary('openssl'), 'apt install openssl; brew install openssl'],
  'redis-server': [
    () => findBinary('redis-server'),
    'apt install redis-server; brew install redis',
  ],
  chromium: [findChromium, 'apt install chromium; or set CHROMIUM_PATH to any Chrome'],
  deno: [() => findRuntime('deno'), `npm ci --prefix ${RUNTIMES}`],
  bun: [() => findRuntime('bun'), `npm ci --prefix ${RUNTIMES}`],
  workerd: [() => findRuntime('workerd'), `npm ci --prefix ${RUNTIMES}`],
};

const said = new Set();

/** Options for a test that needs these programs: without one it is skipped, or in CI fails. */
export function needs(...programs) {
  for (const program of programs) {
    const [find, how] = PROGRAMS[program];
    if (find()) continue;
    const message = `${program} was not found (${how})`;
    if (process.env.CI === 'true') throw new Error(message);
    if (!said.has(message)) console.error(`Skipping tests: ${message}`);
    said.add(message);
    return { skip: message };
  }
  return {};
}
