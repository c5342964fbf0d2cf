import { mkdirSync } from 'node:fs';
import { cpus } from 'node:os';
import { resolve } from 'node:path';
import { Argument, Command } from 'commander';
import { startSimulator } from '../../dist/testing.js';
import { scratchFolder } from '../harness/folder.js';
import type { Bench } from './bench.js';
import { backlog, runners } from './parts/backlog.js';
import { checks, events, signIn } from './parts/peers.js';
import { postgres } from './parts/postgres.js';
import { scale } from './parts/scale.js';
import { endingIn, FLAGGED, IN_USE, shuffled } from './people.js';
import { printVerdicts } from './rounds.js';
import { seeded } from './seed.js';

const PARTS = { checks, signin: signIn, events, scale, backlog, runners, postgres };

const program = new Command('npm run bench --')
  .addArgument(
    new Argument('[parts...]', 'what to measure; all unless given').choices(Object.keys(PARTS)),
  )
  .option('--accounts <count>', 'a multiple of 10,000', Number, 1_000_000)
  .option('--rounds <count>', 'measured rounds', Number, 5)
  .option('--seeds <folder>', 'keep the filled databases here, for the next run')
  .parse();
const options = program.opts<{ accounts: number; rounds: number; seeds?: string }>();
const { accounts, rounds } = options;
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
const bench: Bench = {
  google: await startSimulator(),
  accounts,
  rounds,
  seeds,
  large: await seeded(seeds, everyone, flagged),
  small: await seeded(seeds, [...inUse, ...fewFlagged], fewFlagged),
  inUse: shuffled(inUse),
};

for (const [name, run] of Object.entries(PARTS)) {
  if (program.args.length === 0 || program.args.includes(name)) await run(bench);
}
printVerdicts();
await bench.google.close();
