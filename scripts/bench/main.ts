import assert from 'node:assert/strict';
import { mkdirSync } from 'node:fs';
import { cpus } from 'node:os';
import { resolve } from 'node:path';
import { Argument, Command } from 'commander';
import { startSimulator } from '../../dist/testing.js';
import { scratchFolder } from '../harness/folder.js';
import { startPostgres, type PostgresServer } from '../harness/postgres.js';
import { riscgate } from '../harness/riscgate.js';
import { sql } from '../harness/sql.js';
import type { Bench, Stored } from './bench.js';
import { backlog, runners } from './parts/backlog.js';
import { checks } from './parts/checks.js';
import { coldStart } from './parts/cold-start.js';
import { idle } from './parts/idle.js';
import { postgresWrites } from './parts/postgres-writes.js';
import { scale } from './parts/scale.js';
import { events, signIn } from './parts/writes.js';
import { endingIn, FLAGGED, IN_USE, shuffled } from './people.js';
import { printSummary } from './rounds.js';
import { seeded } from './seed.js';
import { API_TOKEN, APP_TOKEN } from './servers.js';

const PARTS = {
  checks: () => checks(bench, onSqlite),
  'postgres-checks': () => checks(bench, onPostgres),
  signin: () => signIn(bench),
  events: () => events(bench),
  'postgres-writes': () => postgresWrites(bench),
  runners: () => runners(bench, onSqlite),
  'postgres-runners': () => runners(bench, onPostgres),
  scale: () => scale(bench),
  backlog: () => backlog(bench, onSqlite),
  'postgres-backlog': () => backlog(bench, onPostgres),
  'cold-start': () => coldStart(bench),
  idle: () => idle(bench),
};
const QUICK_PARTS = ['checks', 'postgres-checks', 'events', 'runners'];

const program = new Command('npm run bench --')
  .addArgument(
    new Argument('[parts...]', 'what to measure; all unless given').choices(Object.keys(PARTS)),
  )
  .option('--quick', 'about three minutes: 100,000 accounts, three short rounds, the main parts')
  .option('--accounts <count>', 'a multiple of 10,000; 1,000,000 unless given', Number)
  .option('--rounds <count>', 'measured rounds; 5 unless given', Number)
  .option('--seeds <folder>', 'keep the filled databases here, for the next run')
  .option('--baseline <folder>', 'an earlier release, built, to set beside postgres-writes')
  .parse();
const options =
  program.opts<Partial<Pick<Bench, 'quick' | 'accounts' | 'rounds' | 'seeds' | 'baseline'>>>();
const { quick = false, accounts = quick ? 100_000 : 1_000_000, rounds = quick ? 3 : 5 } = options;
if (!(accounts > 0 && accounts % 10_000 === 0 && rounds >= 1)) program.help({ error: true });
const seeds = resolve(options.seeds ?? scratchFolder());
mkdirSync(seeds, { recursive: true });

console.log(
  `Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}, ${accounts} accounts, ${rounds} rounds`,
);
const everyone = Array.from({ length: accounts }, (_, n) => n);
const inUse = endingIn(IN_USE, accounts / 10);
// One account in fifty has an event and an open flag, at either size.
const flagged = endingIn(FLAGGED, accounts / 50);
const fewFlagged = flagged.slice(0, flagged.length / 10);
let cluster: Promise<PostgresServer> | undefined;
const bench: Bench = {
  google: await startSimulator(),
  accounts,
  rounds,
  seeds,
  quick,
  baseline: options.baseline && resolve(options.baseline),
  tokens: { ADMIN_API_TOKEN: API_TOKEN, APP_API_TOKEN: APP_TOKEN },
  large: seeded(seeds, everyone, flagged),
  small: seeded(seeds, [...inUse, ...fewFlagged], fewFlagged),
  postgres: () => (cluster ??= startPostgres()),
  inUse: shuffled(inUse),
};

const onSqlite: Stored = {
  store: 'SQLite',
  fresh: bench.large,
  people: shuffled(everyone.filter((n) => n % 10 !== FLAGGED)),
};
const onPostgres: Stored = {
  store: 'PostgreSQL',
  people: bench.inUse,
  async fresh() {
    const url = await (await bench.postgres()).newDatabase();
    const { code, stderr } = await riscgate(['migrate-to', url], {
      DATABASE_URL: await bench.small(),
    }).exited;
    assert.equal(code, 0, stderr);
    await sql(url, 'analyze');
    return url;
  },
};

// Also when a part fails or is stopped, so that the earlier ones are not lost.
process.on('exit', printSummary).on('SIGTERM', () => process.exit(1));
const chosen = program.args.length > 0 ? program.args : quick ? QUICK_PARTS : Object.keys(PARTS);
for (const [name, run] of Object.entries(PARTS)) if (chosen.includes(name)) await run();
await Promise.all([bench.google.close(), cluster?.then((one) => one.stop())]);
