// A scratch copy of the example, with the packed package installed.
import { cpSync, renameSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { startChild } from '../../scripts/harness/child.js';
import { scratchFolder } from '../../scripts/harness/folder.js';
import { reservePort } from '../../scripts/harness/port.js';
import { runToSuccess } from '../../scripts/harness/run.js';
import { until } from '../../scripts/harness/wait.js';

const EXAMPLE = 'docs/examples/nextjs';
const NOT_SOURCE = /^(node_modules|\.next|data|\.env.*)$/;
const STANDALONE = `import config from './printed.config.mjs';
export default { ...config, output: 'standalone' };
`;

export const NEXT = 'node_modules/next/dist/bin/next';
export const folder = scratchFolder();

export async function install() {
  cpSync(EXAMPLE, folder, { recursive: true, filter: (path) => !NOT_SOURCE.test(basename(path)) });
  await runToSuccess(process.execPath, [`${EXAMPLE}/demo/install.mjs`, folder]);
}

/** Adds the routes that only the check needs, and asks for a standalone build. */
export function extend() {
  cpSync('test/nextjs/added', folder, { recursive: true });
  renameSync(join(folder, 'next.config.mjs'), join(folder, 'printed.config.mjs'));
  writeFileSync(join(folder, 'next.config.mjs'), STANDALONE);
}

/** Runs Node in the copy, with no setting but those given. */
export function node(args, settings = {}, cwd = folder) {
  const { PATH, HOME } = process.env;
  const { NODE_OPTIONS = '', ...env } = { PATH, HOME, NEXT_TELEMETRY_DISABLED: '1', ...settings };
  // `startChild` removes NODE_OPTIONS. SIGTERM lets `next dev` stop its own children.
  const command = [`NODE_OPTIONS=${NODE_OPTIONS}`, process.execPath, ...args];
  return startChild('env', command, { cwd, env, killSignal: 'SIGTERM' });
}

/** Serves the app beside the demo's Google while `use` runs. */
export async function serve({ args, settings, cwd = folder }, use) {
  const PORT = `${await reservePort()}`;
  const url = `http://localhost:${PORT}`;
  const { startGoogle } = await import(pathToFileURL(join(folder, 'demo/google.mjs')).href);
  const google = await startGoogle(url);
  const server = node(args, { ...google.env, ...settings, PORT, HOSTNAME: '127.0.0.1' }, cwd);
  try {
    await until('the app', async () => (await fetch(`${url}/api/riscgate/readyz`)).ok, 120_000);
    await use({ url, google, server });
    // Next.js waits for what was given to `after`, so work that never settles would show here.
    let stopped = false;
    void server.stop().then(() => (stopped = true));
    await until('the server to stop', () => stopped);
  } catch (error) {
    console.log(server.output().slice(-4000));
    throw error;
  } finally {
    server.signal('SIGTERM');
    await google.close();
  }
}
