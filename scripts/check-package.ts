// Installs the package as users would, from a tarball and from git, and runs it there.
// The git install takes what is committed.
import assert from 'node:assert/strict';
import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { startChild } from './harness/child.js';
import { scratchFolder } from './harness/folder.js';
import { reservePort } from './harness/port.js';
import { recipe } from './harness/recipes.js';

const root = fileURLToPath(new URL('..', import.meta.url));

// Node 24 needs no compiler, so there the installs get none, as on a slim image. npm then leaves out
// the optional better-sqlite3 12, which it would otherwise compile three times and never load.
if (parseInt(process.versions.node) >= 24) process.env.NODE_GYP_FORCE_PYTHON = 'false';

const PRINT_STACK = `
import { createRiscgate } from 'riscgate';
await createRiscgate({ env: {} }).catch((error) => console.log(error.stack));
`;

const BUNDLING =
  'hijacking.js --bundle --platform=node --format=esm --external:riscgate --external:fastify --outfile=bundle.js';

const TYPED_USE = `
import Fastify from 'fastify';
import riscgate, { namesRefreshToken, type User, type WebhookMessage } from 'riscgate';
import { startSimulator } from 'riscgate/testing';

const app = Fastify();
await app.register(riscgate, { env: (await startSimulator()).env, sessionIdle: '1h' });
app.get('/', { onRequest: app.requireSession }, async (request): Promise<User> => request.user);
// @ts-expect-error: a user has no such field
app.get('/x', async (request) => request.user.password);
app.get('/y', async (request) => (await app.riscgate.session(request))?.user.sub);
export const matches = (message: WebhookMessage): boolean => namesRefreshToken(message, '');
`;

async function run(cwd: string, program: string, ...args: string[]): Promise<string> {
  const { code, stdout, stderr } = await startChild(program, args, { cwd }).exited;
  assert.equal(code, 0, `${program} ${args.join(' ')} failed:\n${stdout}${stderr}`);
  return stdout;
}

async function checkServe(cwd: string): Promise<void> {
  const PORT = `${await reservePort()}`;
  const env = { ...process.env, PORT, GOOGLE_CLIENT_IDS: '1-a.apps.googleusercontent.com' };
  // In a group of its own, so that the signal reaches the server behind npx.
  const server = startChild('npx', ['--no', 'riscgate', 'serve'], { cwd, env, detached: true });
  try {
    await server.printed('riscgate is ready');
    for (const path of ['/readyz', '/login', '/assets/riscgate.css', '/openapi.json']) {
      assert.equal((await fetch(`http://127.0.0.1:${PORT}${path}`)).status, 200, path);
    }
  } finally {
    process.kill(-server.pid, 'SIGTERM');
    await server.exited;
  }
}

async function checkSourceMaps(cwd: string): Promise<void> {
  const flags = ['--enable-source-maps', '--input-type=module', '--eval'];
  const stack = await run(cwd, process.execPath, ...flags, PRINT_STACK);
  const [, source = ''] = /\((\S+\/riscgate\/src\/\S+\.ts):\d+/.exec(stack) ?? [];
  assert.ok(existsSync(source), `This stack names no installed source file:\n${stack}`);
}

async function check(name: string, ...sources: string[]): Promise<void> {
  const cwd = scratchFolder();
  const write = (file: string, text: string): void => writeFileSync(join(cwd, file), text);
  write('package.json', '{ "type": "module" }');
  await run(cwd, 'npm', 'install', '--omit=dev', ...sources);
  for (const tool of ['typescript', 'tap', 'drizzle-kit']) {
    assert.ok(!existsSync(join(cwd, 'node_modules', tool)), `${tool} was installed`);
  }

  assert.match(
    await run(cwd, 'npx', '--no', '--', 'riscgate', 'demo', '--once'),
    /account flagged/,
  );
  await checkServe(cwd);
  await checkSourceMaps(cwd);
  for (const file of ['app.js', 'hijacking.js']) write(file, recipe(`// ${file}`));
  await run(cwd, process.execPath, 'hijacking.js');

  await run(cwd, join(root, 'node_modules/.bin/esbuild'), ...BUNDLING.split(' '));
  await run(cwd, process.execPath, 'bundle.js');

  await run(cwd, 'npm', 'install', '@fastify/jwt');
  write('use.ts', TYPED_USE);
  write('jwt.d.ts', recipe('// jwt.d.ts'));
  const options = '--noEmit --strict --skipLibCheck --module nodenext --target es2023 --types node';
  const types = ['--typeRoots', join(root, 'node_modules/@types')];
  await run(
    cwd,
    join(root, 'node_modules/.bin/tsc'),
    'use.ts',
    'jwt.d.ts',
    ...options.split(' '),
    ...types,
  );
  console.log(`ok: installed from ${name}`);
}

const packed = scratchFolder();
await run(root, 'npm', 'pack', '--pack-destination', packed);
await Promise.all([
  check(
    'npm pack, beside the oldest Fastify 5',
    join(packed, readdirSync(packed)[0] ?? ''),
    'fastify@5.0.0',
  ),
  check('git', `git+${pathToFileURL(root).href}`),
]);
