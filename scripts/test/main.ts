// Deals the tap files out to a few processes, beside one PostgreSQL server that they share.
import { readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { normalize } from 'node:path';
import { Command } from 'commander';
import { findBinary } from '../harness/binaries.js';
import { startChild } from '../harness/child.js';
import { startSharedPostgres } from '../harness/postgres.js';
import { bundle } from './bundle.js';

/** The core of the product, in files that start no process. */
const FAST = ['config/', 'events/', 'sessions/', 'signin/sign-in', 'guarantees/old-tokens'];

/** The route tests, which are run a second time through `gate.fetch`. */
const ROUTES =
  /^test\/(events|signin|sessions|health|review\/(access|actions|lists)|console\/pages|stamps\/http|guarantees\/bad-input|integration\/browser-apps)/;

const PLAIN_ARGS = ['--import', 'tsx', '--import', './scripts/test/loopback-only.ts'];

const program = new Command('npm test --')
  .argument('[paths...]', 'test files or folders; all unless given')
  .option('--fast', 'skip what needs a server or a browser; with no path, run only the core')
  .option('--plain', 'a process for each file, and no bundle: slower, with exact line numbers')
  .option('--grep <pattern>', 'run only the tests whose name matches')
  .parse();
const { fast, plain, grep } = program.opts<{ fast?: boolean; plain?: boolean; grep?: string }>();
const usual = fast ? FAST.map((path) => `test/${path}`) : ['test/'];
const paths = program.args.length > 0 ? program.args.map(normalize) : usual;
const files = readdirSync('test', { recursive: true, encoding: 'utf8' })
  .map((file) => `test/${file}`)
  .sort()
  .filter((file) => file.endsWith('.test.ts') && paths.some((path) => file.startsWith(path)));
for (const path of paths)
  if (!files.some((file) => file.startsWith(path)))
    program.error(`error: no test file is at ${path}`);

// Only an orderly exit stops the children and removes their folders.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

const shared = !fast && files.length > 1 && findBinary('initdb');
const [bundled, postgres] = await Promise.all([
  plain ? undefined : bundle(files),
  shared ? startSharedPostgres() : undefined,
]);
const env = {
  ...process.env,
  TAP_TIMEOUT: '900',
  // A line for each level of tests. In a bundle, the first level is the files.
  ...(grep && { TAP_GREP: plain ? grep : `.\n${grep}` }),
  ...(fast && { TEST_FAST: 'true' }),
  TEST_POSTGRES_URL: postgres?.url,
};

const totals = { pass: 0, fail: 0, skip: 0 };

/** What tap printed, less the files and assertions that passed. */
const troubleIn = (output: string): string =>
  output.replace(/^# Subtest.*\n( .*\n|\n)*ok .*\n/gm, '').replace(/^ *(ok |1\.\.|$).*\n/gm, '');

interface Batch {
  some: string[];
  throughFetch?: boolean;
}

async function run({ some, throughFetch }: Batch): Promise<void> {
  const args = bundled ? bundled(some) : [...PLAIN_ARGS, ...some];
  const { code, stdout } = await startChild(process.execPath, args, {
    env: { ...env, ...(throughFetch && { TEST_THROUGH_FETCH: 'true' }) },
    stdio: ['ignore', 'pipe', 'inherit'],
    killSignal: 'SIGTERM',
  }).exited;
  const summary = /^# \{ total: .*/m.exec(stdout)?.[0] ?? '';
  const counted = (what: string): number =>
    Number(new RegExp(`${what}: (\\d+)`).exec(summary)?.[1] ?? 0);
  const passed = code === 0 && summary !== '';
  totals.pass += counted('pass');
  totals.skip += counted('skip');
  totals.fail += passed ? 0 : Math.max(1, counted('fail'));
  // A batch names each of its files as it ends.
  if (plain) console.error(`${passed ? 'ok    ' : 'not ok'} ${some[0]}`);
  if (!passed && throughFetch) console.log('# Through gate.fetch:');
  if (!passed) process.stdout.write(troubleIn(stdout));
}

// More than the cores, because many tests wait for a timer or a server.
const processes = Math.min(availableParallelism() + 1, 8, files.length);
function deal(some: string[]): string[][] {
  const batches = plain ? some.length : Math.min(processes, some.length);
  return Array.from({ length: batches }, (_, batch) =>
    some.filter((_file, index) => index % batches === batch),
  );
}
const routeFiles = fast ? [] : files.filter((file) => ROUTES.test(file));
const queue = [
  ...deal(files).map((some): Batch => ({ some })),
  ...deal(routeFiles).map((some): Batch => ({ some, throughFetch: true })),
].values();
async function runInTurn(): Promise<void> {
  for (const batch of queue) await run(batch);
}
await Promise.all(Array.from({ length: processes }, runInTurn));
await postgres?.stop();

console.log(`\n${totals.pass} passed, ${totals.fail} failed, ${totals.skip} skipped`);
if (totals.fail > 0 || totals.pass === 0) process.exitCode = 1;
