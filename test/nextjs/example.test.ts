// What can be checked without installing the example. `npm run check:nextjs` runs it.
import { readFileSync } from 'node:fs';
import t from 'tap';
import { recipe } from '../../scripts/harness/recipes.js';

const read = (file) => readFileSync(`docs/examples/nextjs/${file}`, 'utf8');

t.test('the Next.js example holds the files that the manual prints', async (t) => {
  const files = [
    'lib/gate.ts',
    'app/api/riscgate/[...path]/route.ts',
    'app/api/cron/route.ts',
    'next.config.mjs',
  ];
  for (const file of files) t.equal(read(file), recipe(`// ${file}`), file);
});

t.test("the Next.js example's lockfile names no registry and no path", async (t) => {
  const { packages } = JSON.parse(read('package-lock.json'));
  const located = Object.keys(packages).filter((name) => packages[name].resolved);
  t.strictSame(located, []);
});
