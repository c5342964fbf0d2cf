// Module hooks that let Node run the tests' TypeScript. They leave dist/ exactly as it is shipped,
// whereas tsx rewrites each dynamic import. tap's own TypeScript plugin is slow to start.
import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { register } from 'node:module';
import { fileURLToPath } from 'node:url';
import { isMainThread } from 'node:worker_threads';
import { transform } from 'esbuild';

if (isMainThread) register(import.meta.url);

/** In TypeScript, an import of `./name.js` means `./name.ts` if that file exists. */
export function resolve(specifier, context, next) {
  if (!context.parentURL?.endsWith('.ts') || !specifier.startsWith('.'))
    return next(specifier, context);
  const source = new URL(specifier.replace(/\.js$/, '.ts'), context.parentURL);
  return next(existsSync(source) ? source.href : specifier, context);
}

export async function load(url, context, next) {
  if (!url.endsWith('.ts')) return next(url, context);
  const sourcefile = fileURLToPath(url);
  const target = `node${process.versions.node}`;
  const options = { loader: 'ts', sourcemap: 'inline', sourcefile, target };
  const { code } = await transform(await readFile(sourcefile, 'utf8'), options);
  return { format: 'module', source: code, shortCircuit: true };
}
