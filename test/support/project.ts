import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { scratchFolder } from '../../scripts/harness/folder.js';

/** A user's project, with these files and with riscgate among its packages. */
export function projectWith(files) {
  const folder = scratchFolder();
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(resolve('.'), join(folder, 'node_modules/riscgate'));
  for (const name of ['fastify', 'standardwebhooks']) {
    symlinkSync(resolve('node_modules', name), join(folder, 'node_modules', name));
  }
  for (const [name, text] of Object.entries({ 'package.json': '{"type":"module"}', ...files })) {
    writeFileSync(join(folder, name), text);
  }
  return folder;
}
