// Runs the route tests a second time, with their requests sent through `gate.fetch`.
import { readdirSync } from 'node:fs';
import t from 'tap';

const ROUTE_TESTS = [
  'console/pages',
  'events/',
  'guarantees/bad-input',
  'health/',
  'integration/browser-apps',
  'review/access',
  'review/actions',
  'review/lists',
  'sessions/',
  'signin/',
  'stamps/http',
];

const tests = readdirSync('test', { recursive: true }).filter((file) => file.endsWith('.test.ts'));
const env = { ...process.env, TEST_THROUGH_FETCH: 'true' };

for (const prefix of ROUTE_TESTS) {
  const files = tests.filter((file) => file.startsWith(prefix));
  t.ok(files.length > 0, `a test file starts with test/${prefix}`);
  for (const file of files) {
    const args = [...process.execArgv, `test/${file}`];
    t.spawn(process.execPath, args, { env, timeout: t.options.timeout }, `test/${file}`);
  }
}
