import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { scratchFolder } from '../../scripts/harness/folder.js';

/** A user's project, with these files, riscgate, and these packages or scopes. */
export function projectWith(files, packages = ['fastify', 'standardwebhooks']) {
  const folder = scratchFolder();
  mkdirSync(join(folder, 'node_modules/.bin'), { recursive: true });
  symlinkSync(resolve('.'), join(folder, 'node_modules/riscgate'));
  symlinkSync('../riscgate/dist/cli/main.js', join(folder, 'node_modules/.bin/riscgate'));
  for (const name of packages) {
    symlinkSync(resolve('node_modules', name), join(folder, 'node_modules', name));
  }
  for (const [name, text] of Object.entries({ 'package.json': '{"type":"module"}', ...files })) {
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

/** The tsconfig.json of a user who compiles our recipes strictly. Decorators are for NestJS. */
export const STRICT_TSCONFIG = JSON.stringify({
  compilerOptions: {
    strict: true,
    noUncheckedIndexedAccess: true,
    verbatimModuleSyntax: true,
    skipLibCheck: true,
    module: 'nodenext',
    target: 'es2023',
    types: ['node'],
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
  },
});
