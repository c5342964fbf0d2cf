import { Argument, Option, type Command } from 'commander';
import { SetupError } from '../domain/errors.js';
import { SECOND } from '../domain/time.js';
import { isLoopback, parseUrl } from '../domain/url.js';
import { fetchText } from '../network/fetch-text.js';
import { report, reporting, type Output } from './command.js';
import { PUSHED } from './demo/examples.js';

const REASONS = ['hijacking', 'bulk-account'];

interface Options extends Output {
  sub?: string;
  reason?: string;
  url: string;
}

async function findSimulator(url: string): Promise<URL> {
  const demo = parseUrl('/simulator', url);
  const response =
    demo && isLoopback(demo) ? await fetchText(demo.href, 5 * SECOND).catch(() => null) : null;
  const simulator = parseUrl(response?.headers.location ?? '');
  if (simulator && isLoopback(simulator)) return simulator;
  throw new SetupError(
    `No demo runs at ${url}. Start \`riscgate demo\`, or give its URL with --url.`,
  );
}

async function simulate(name: string, options: Options, command: Command): Promise<void> {
  const { sub, reason, url } = options;
  if (!sub && name !== 'verification')
    command.error("error: say whose event it is with '--sub <sub>'");
  if (reason && name !== 'account-disabled')
    command.error('error: only account-disabled takes --reason');
  const event = REASONS.includes(name)
    ? `account-disabled:${name}`
    : reason
      ? `${name}:${reason}`
      : name;

  const { text } = await fetchText(new URL('/events', await findSimulator(url)).href, 20 * SECOND, {
    body: new URLSearchParams({ event, ...(sub && { sub }) }),
  });
  const { status, detail } = JSON.parse(text) as { status: number; detail?: string };
  if (detail) throw new SetupError(`The simulator refused that (${detail}).`);
  report(
    options,
    { event, sub, status },
    [`Pushed ${event}; riscgate answered ${status}.`],
    status === 202,
  );
}

export function addSimulate(program: Command): void {
  reporting(
    program,
    'simulate',
    'fire an event at a running demo',
    'riscgate simulate hijacking --sub 42',
  )
    .addArgument(new Argument('<event>', 'what happened').choices([...REASONS, ...PUSHED]))
    .option('--sub <sub>', "the account's Google sub")
    .addOption(new Option('--reason <reason>', 'for account-disabled').choices(REASONS))
    .option('--url <url>', "the demo's URL", `http://127.0.0.1:${process.env.PORT || 3000}`)
    .action(simulate);
}
