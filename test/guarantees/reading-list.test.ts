// Keeps the list under "What to read" in docs/internals/architecture.md true.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import t from 'tap';

const page = readFileSync('docs/internals/architecture.md', 'utf8');
const listed = [...page.matchAll(/^\| `(\S+)` +\| +\d+ \|/gm)].map(([, path]) =>
  path.startsWith('drizzle/') ? path : `src/${path}`,
);
const read = (path) => readFileSync(path, 'utf8');

t.test('the reading list names real files, and its total is within 10%', async (t) => {
  const missing = listed.filter((path) => !existsSync(path));
  t.strictSame(missing, [], 'every listed file exists');

  const stated = Number(/\*\*([\d,]+) lines\*\*/.exec(page)[1].replace(',', ''));
  const actual = listed.map(read).join('').split('\n').length;
  t.ok(Math.abs(stated - actual) <= actual / 10, `it states ${stated} lines, of ${actual}`);
});

t.test('every file that cites a guarantee is on the reading list', async (t) => {
  const unlisted = readdirSync('src', { recursive: true })
    .map((path) => `src/${path}`)
    .filter((path) => path.endsWith('.ts') && /guarantee \d/.test(read(path)))
    .filter((path) => !listed.includes(path));
  t.strictSame(unlisted, [], 'no such file is left out');
});
