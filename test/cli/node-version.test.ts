import { copyFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { startChild } from '../../scripts/harness/child.js';
import { scratchFolder } from '../../scripts/harness/folder.js';
import { CLI } from '../../scripts/harness/riscgate.js';

function runAs(version, ...args) {
  const pretend = `Object.defineProperty(process.versions, 'node', { value: '${version}' })`;
  const preload = `data:text/javascript,${encodeURIComponent(pretend)}`;
  return startChild(process.execPath, ['--import', preload, ...args]).exited;
}

t.test('an unsupported Node gets one line that names the supported ones', async (t) => {
  const stderr = /^riscgate needs Node 20.20, or 22.12 or later; this is .*\n$/;
  // A copy, so that a check that let it through would install nothing here.
  const scripts = join(scratchFolder(), 'scripts');
  mkdirSync(scripts);
  for (const name of ['setup.js', 'digests.js'])
    copyFileSync(`scripts/${name}`, join(scripts, name));
  copyFileSync('package.json', join(scripts, 'package.json'));

  for (const version of ['20.19.0', '21.7.3', '22.1.0']) {
    t.match(await runAs(version, CLI, 'serve', '--help'), { code: 1, stderr });
    t.match(await runAs(version, join(scripts, 'setup.js')), { code: 1, stderr });
  }
  t.match(await runAs('22.11.0', CLI, 'serve', '--help'), { code: 0, stderr });
  t.has(await runAs('22.12.0', CLI, 'serve', '--help'), { code: 0, stderr: '' });
});
