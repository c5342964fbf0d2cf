// The real package.json and set-up scripts, in a small tree whose compiler and server only print a line.
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import t from 'tap';
import { startChild } from '../../scripts/harness/child.js';
import { scratchFolder } from '../../scripts/harness/folder.js';
import { recipe } from '../../scripts/harness/recipes.js';

const { scripts } = JSON.parse(readFileSync('package.json', 'utf8'));
const FILES = {
  'package.json': JSON.stringify({
    type: 'module',
    scripts: { ...scripts, test: 'node dist/cli/main.js test' },
    dependencies: { library: 'file:library' },
    devDependencies: { typescript: 'file:compiler' },
  }),
  '.npmrc': 'offline=true\naudit=false\nupdate-notifier=false\ninstall-links=true',
  'library/package.json': '{ "name": "library", "version": "1.0.0" }',
  'compiler/package.json': '{ "name": "typescript", "version": "1.0.0" }',
  'compiler/bin/tsc': "require('fs').cpSync('src/main.ts', 'dist/cli/main.js');",
  'tsconfig.json': '{}',
  'src/console/assets/riscgate.css': '',
  'src/main.ts': "console.log('ran', process.argv[2]);",
};

function npm(cwd, command, variables = {}) {
  const env = { PATH: process.env.PATH, HOME: scratchFolder(), ...variables };
  return startChild('npm', command.split(' '), { cwd, env }).exited;
}

/** Runs a command, and gives its exit code and the steps that it reported. */
async function steps(cwd, command) {
  const { code, stdout, stderr } = await npm(cwd, command);
  return [
    code,
    ...((stderr + stdout).match(/(?<=^riscgate: )(installing|building)|^ran .*/gm) ?? []),
  ];
}

function copyOf(tree, ...leftOut) {
  const copy = scratchFolder();
  cpSync(tree, copy, { recursive: true });
  for (const name of leftOut) rmSync(join(copy, name), { recursive: true });
  return copy;
}

const clone = scratchFolder();
for (const [name, text] of Object.entries(FILES)) {
  mkdirSync(dirname(join(clone, name)), { recursive: true });
  writeFileSync(join(clone, name), text);
}
for (const name of ['setup', 'build', 'digests'])
  cpSync(`scripts/${name}.js`, join(clone, `scripts/${name}.js`));
await npm(clone, 'install --package-lock-only --ignore-scripts');
const built = copyOf(clone);
await npm(built, 'ci');
const pruned = copyOf(built);
await npm(pruned, 'prune --omit=dev');

t.test('a fresh clone sets itself up', async (t) => {
  for (const [script, ran] of Object.entries({ start: 'serve', demo: 'demo', test: 'test' })) {
    const expected = [0, 'installing', `ran ${ran}`];
    t.strictSame(await steps(copyOf(clone), `run ${script}`), expected, script);
  }
});

t.test('a built tree starts as it is, whatever else was left out', async (t) => {
  for (const leftOut of [[], ['src'], ['package-lock.json'], ['scripts', 'src', 'tsconfig.json']]) {
    const label = `pruned, without [${leftOut}]`;
    t.strictSame(await steps(copyOf(pruned, ...leftOut), 'start'), [0, 'ran serve'], label);
  }
  t.strictSame(await steps(copyOf(built, 'src'), 'start'), [0, 'ran serve'], 'not pruned');
  t.strictSame(await steps(copyOf(pruned), 'run demo'), [0, 'ran demo'], 'the demo');
});

t.test('dist can be copied in after npm ci --omit=dev', async (t) => {
  for (const leftOut of [[], ['scripts', 'src']]) {
    const tree = copyOf(clone, ...leftOut);
    t.strictSame(await steps(tree, 'ci --omit=dev'), [0], `the install without [${leftOut}]`);
    cpSync(join(built, 'dist'), join(tree, 'dist'), { recursive: true });
    t.strictSame(await steps(tree, 'start'), [0, 'ran serve'], `the start without [${leftOut}]`);
  }
});

t.test('npm ci --omit=dev fails if it would leave a build of older sources', async (t) => {
  const tree = copyOf(built);
  t.equal((await npm(tree, 'ci --omit=dev')).code, 0, 'with the same sources');
  writeFileSync(join(tree, 'src/main.ts'), "console.log('ran the new code');");
  const stale = await npm(tree, 'ci --omit=dev');
  t.match(stale, { code: 1, stderr: /built from other sources/ }, 'with changed sources');
});

t.test("going-live's installs build, even with NODE_ENV=production", async (t) => {
  for (const folder of ['/opt/riscgate-1', '/opt/riscgate-2']) {
    const [, command] = /npm (ci[^&\n]*)/.exec(recipe(`cd ${folder}`));
    const tree = copyOf(clone);
    await npm(tree, command.trim(), { NODE_ENV: 'production' });
    t.ok(existsSync(join(tree, 'dist/cli/main.js')), folder);
  }
});

t.test('a pruned tree is set up again for tests, and for changed sources', async (t) => {
  const tested = copyOf(built);
  await npm(tested, 'test');
  await npm(tested, 'prune --omit=dev');
  t.strictSame(await steps(tested, 'test'), [0, 'installing', 'ran test'], 'npm test');

  const changed = copyOf(pruned);
  writeFileSync(join(changed, 'src/main.ts'), "console.log('ran the new code');");
  t.strictSame(await steps(changed, 'start'), [0, 'installing', 'ran the new code'], 'npm start');
  t.equal((await npm(copyOf(pruned), 'run build')).code, 1, 'a build without a compiler fails');
});
