import { Command, Option } from 'commander';
import type { Store } from './plan.js';
import { runChaos } from './run.js';

const STORES: Store[] = ['postgres', 'sqlite'];

const program: Command = new Command('npm run chaos --');
const whole =
  (least: number, most: number) =>
  (text: string): number =>
    /^\d+$/.test(text) && Number(text) >= least && Number(text) <= most
      ? Number(text)
      : program.error(`error: "${text}" is not a whole number from ${least} to ${most}`);

const { store, ...options } = program
  .description('Hold four servers and two workers to the guarantees, under faults, on loopback.')
  .option('--seed <n>', 'fixes the events, sign-ins and faults', whole(0, 2 ** 32), 1)
  .option('--events <n>', 'how many distinct events to send', whole(200, 100_000), 10_000)
  .addOption(new Option('--store <name>', 'only this one, not each in turn').choices(STORES))
  .parse()
  .opts<{ seed: number; events: number; store?: Store }>();

// Only an orderly exit stops the children and removes their folders.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

for (const one of store ? [store] : STORES) {
  console.error(`Running on ${one}…`);
  const { failures, report } = await runChaos({ ...options, store: one });
  console.log(`${report}\n`);
  if (failures.length > 0) process.exitCode = 1;
}
