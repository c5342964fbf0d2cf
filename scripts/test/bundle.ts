// Node takes longer to find and load a server's 1,200 modules than most tests take to run, and
// the suite starts hundreds of processes and threads. So the same code is first joined into a few files.
import { readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join, relative, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build, type BuildOptions, type Plugin } from 'esbuild';

const BATCH = 'scripts/test/batch.ts';
/** Modules that are started by their path, as a process or a thread. */
const STARTED = ['dist/cli/main', 'dist/database/sqlite/in-thread'];
/** Files that modules read by a path relative to their own. */
const READ = ['README.md', 'assets', 'docs', 'drizzle', 'package.json'];
/** Packages that load native code or files of their own. */
const LEFT_OUT = [
  'better-sqlite3',
  'pino',
  'playwright-core',
  'typescript',
  'axe-core',
  'esbuild',
  '@seriousme/openapi-schema-validator',
];

/** Gives each of our modules the URL that it would have in the bundle's folder. */
function keepUrls(out: string): Plugin {
  return {
    name: 'keep URLs',
    setup(builder) {
      builder.onLoad({ filter: /\.[jt]s$/ }, ({ path }) => {
        const file = relative('.', path);
        if (file.includes('node_modules')) return undefined;
        const url = JSON.stringify(pathToFileURL(file.startsWith('test') ? file : join(out, file)));
        const contents = readFileSync(file, 'utf8')
          .replaceAll('import.meta.url', url)
          // The thread's only list of operations, named so that it joins the thread's bundle.
          .replace('import(operationsUrl)', "import('../../wiring/all-operations.js')")
          .replace(/^#!.*/, '');
        return { contents, loader: file.endsWith('.ts') ? 'ts' : 'js' };
      });
    },
  };
}

/** V8 keeps the compiled code of a script, not of a module, and a script cannot import. */
const requireOutside: Plugin = {
  name: 'require what is left out',
  setup(builder) {
    builder.onResolve({ filter: /^[^./]/ }, ({ path, kind }) =>
      kind !== 'require-call' && (isBuiltin(path) || LEFT_OUT.includes(path))
        ? { path, namespace: 'outside' }
        : undefined,
    );
    builder.onLoad({ filter: /./, namespace: 'outside' }, ({ path }) => ({
      contents: `module.exports = require('${path}');`,
    }));
  },
};

const rootPerFile: Plugin = {
  name: 'a root for each file',
  setup(builder) {
    builder.onResolve({ filter: /^tap$/ }, ({ importer }) =>
      importer === resolve(BATCH) ? { external: true } : { path: resolve(BATCH) },
    );
  },
};

/** Bundles these tests with the built product, and gives Node's arguments for running some of them. */
export async function bundle(tests: string[]): Promise<(some: string[]) => string[]> {
  const out = join('.tap', `bundle-${process.pid}`);
  process.on('exit', () => rmSync(out, { recursive: true, force: true }));
  const common: BuildOptions = {
    outbase: '.',
    outdir: out,
    bundle: true,
    format: 'esm',
    platform: 'node',
    external: LEFT_OUT,
    logLevel: 'error',
  };
  await Promise.all([
    build({
      ...common,
      entryPoints: [BATCH, ...tests],
      splitting: true,
      banner: {
        js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
      },
      plugins: [keepUrls(out), rootPerFile],
    }),
    build({
      ...common,
      entryPoints: STARTED.map((name) => ({ in: `${name}.js`, out: `${name}.bundle` })),
      banner: { js: "(async function (require) { 'use strict';" },
      footer: { js: '})' },
      plugins: [keepUrls(out), requireOutside],
    }),
    build({
      ...common,
      entryPoints: STARTED.map((name) => ({ in: 'scripts/test/start-cached.ts', out: name })),
      format: 'cjs',
    }),
  ]);
  writeFileSync(join(out, 'dist/package.json'), '{ "type": "commonjs" }');
  for (const path of READ) symlinkSync(resolve(path), join(out, path));
  return (some) => [BATCH, ...some].map((file) => join(out, file.replace(/\.ts$/, '.js')));
}
