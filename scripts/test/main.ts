// Runs each folder of tap files in a process of its own, beside one PostgreSQL server that they share.
import { readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, normalize } from 'node:path';
import { Command } from 'commander';
import { findBinary } from '../harness/binaries.js';
import { startChild } from '../harness/child.js';
import { startSharedPostgres } from '../harness/postgres.js';
import { bundle } from './bundle.js';

/** The core of the product, in files that start no process. */
const FAST = ['config/', 'events/', 'sessions/', 'signin/sign-in', 'guarantees/old-tokens'];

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

/** What tap printed, less the assertions that passed. */
const troubleIn = (output: string): string => output.replace(/^ *(ok |1\.\.|$).*\n/gm, '');

async function run(name: string, some: string[]): Promise<void> {
  const start = performance.now();
  const args = bundled ? bundled(some) : ['--import', 'tsx', ...some];
  const child = startChild(process.execPath, args, { env, killSignal: 'SIGTERM' });
  const { code, stdout, stderr } = await child.exited;
  const summary = /^# \{ total: .*/m.exec(stdout)?.[0] ?? '';
  const counted = (what: string): number =>
    Number(new RegExp(`${what}: (\\d+)`).exec(summary)?.[1] ?? 0);
  const passed = code === 0 && summary !== '';
  totals.pass += counted('pass');
  totals.skip += counted('skip');
  totals.fail += passed ? 0 : Math.max(1, counted('fail'));
  const seconds = ((performance.now() - start) / 1000).toFixed(1);
  console.log(`${passed ? 'ok    ' : 'not ok'} ${name} (${counted('pass')} passed, ${seconds} s)`);
  process.stdout.write((passed ? '' : troubleIn(stdout)) + stderr);
}

const groupOf = (file: string): string => (plain ? file : dirname(file));
const groups = [...new Set(files.map(groupOf))].map(
  (name) => [name, files.filter((file) => groupOf(file) === name)] as const,
);
// The largest first, so that none is left to run alone at the end.
const queue = groups.sort(([, a], [, b]) => b.length - a.length).values();
async function runInTurn(): Promise<void> {
  for (const [name, some] of queue) await run(name, some);
}
// More than the cores, because many tests wait for a timer or a server.
await Promise.all(Array.from({ length: Math.min(availableParallelism() + 1, 8) }, runInTurn));
await postgres?.stop();

console.log(`\n${totals.pass} passed, ${totals.fail} failed, ${totals.skip} skipped`);
if (totals.fail > 0 || totals.pass === 0) process.exitCode = 1;
