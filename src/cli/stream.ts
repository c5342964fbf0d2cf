import type { Command } from 'commander';
import { readEnvironment } from '../config/env-file.js';
import { readSettings } from '../config/settings.js';
import { SetupError } from '../domain/errors.js';
import { SECOND } from '../domain/time.js';
import type { StreamApi } from '../google/stream-api.js';
import {
  inspectStream,
  receiverUrl,
  register,
  streamApiFor,
  type StreamState,
} from '../stream/registration.js';
import { askForTestEvent } from '../stream/round-trip.js';
import { command, durationArgument, report, reporting, type Output } from './command.js';

type Forced = Output & { force?: boolean };

function connect(): [api: StreamApi, ours: string] {
  const config = readSettings(readEnvironment());
  return [streamApiFor(config, Date.now), receiverUrl(config)];
}

function describe({ url, status, detail }: StreamState): string[] {
  return [`Receiver  ${url ?? 'none'}`, `Status    ${status}`, detail];
}

async function runRegister(options: Forced): Promise<void> {
  const state = await register(...connect(), options.force ?? false);
  const dropped = state.dropped.length > 0 ? [`Dropped   ${state.dropped.join(', ')}`] : [];
  const next = state.problem
    ? []
    : [
        'Now run `riscgate stream verify`.',
        'For riscgate/receiver, which has no database, add `--no-wait`.',
      ];
  report(options, state, ['Registered.', ...dropped, ...describe(state), ...next], !state.problem);
}

async function runStatus(output: Output): Promise<void> {
  const state = await inspectStream(...connect());
  report(output, state, describe(state), state.url !== null);
}

async function runSetStatus(status: 'enabled' | 'disabled', options: Forced): Promise<void> {
  const [api, ours] = connect();
  const url = (await api.get())?.url;
  // Staging, given production's key, must not turn off production's events.
  if (status === 'disabled' && ours.startsWith('https:') && url && url !== ours && !options.force) {
    throw new SetupError(
      `The stream goes to ${url}, not to ${ours}. Add --force to disable it anyway.`,
    );
  }
  await api.setStatus(status);
  const warning = status === 'disabled' ? ' Google keeps no events until you enable it.' : '';
  report(options, { status, url }, [
    `The stream to ${url ?? 'its receiver'} is ${status}.${warning}`,
  ]);
}

async function runVerify(options: Output & { timeout?: number; wait: boolean }): Promise<void> {
  if (options.wait)
    return (await import('./stream-verify.js')).verifyStream({ timeout: 60 * SECOND, ...options });
  const [api] = connect();
  const state = await askForTestEvent(api);
  report(options, { state }, [
    `Asked Google for a test event. Your receiver should get a verification event with the state ${state}.`,
  ]);
}

export function addStream(program: Command): void {
  const stream = command(
    program,
    'stream',
    "manage the project's event stream at Google",
    'riscgate stream status',
  );
  const add = (name: string, summary: string, example = ''): Command =>
    reporting(stream, name, summary, `riscgate stream ${name}${example}`);

  add('register', 'have Google send events to PUBLIC_URL/risc/events')
    .option('--force', "replace another receiver's address")
    .action(runRegister);
  add('status', 'show where Google sends events, and whether it does').action(runStatus);
  add('enable', 'resume events').action((output: Output) => runSetStatus('enabled', output));
  add('disable', 'stop events; Google keeps none meanwhile')
    .option('--force', 'even if it goes to another receiver')
    .action((output: Output) => runSetStatus('disabled', output));
  add('verify', 'ask for a test event, and wait until the server has stored it', ' --timeout 2m')
    .option('--timeout <duration>', 'how long to wait, 60s unless given', durationArgument)
    .option('--no-wait', 'only ask for it, as for riscgate/receiver, which stores nothing')
    .action(runVerify);
}
