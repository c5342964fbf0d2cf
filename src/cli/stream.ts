import { Option, type Command } from 'commander';
import { SetupError } from '../domain/errors.js';
import { SECOND } from '../domain/time.js';
import { probeReceiver } from '../stream/probe.js';
import { inspectStream, register, suggest, type StreamState } from '../stream/registration.js';
import { askForTestEvent } from '../stream/round-trip.js';
import { command, durationArgument, report, reporting } from './command.js';
import { connect, type StreamOptions } from './stream-target.js';

type Forced = StreamOptions & { force?: boolean };

function describe({ url, status, detail }: StreamState): string[] {
  return [`Receiver  ${url ?? 'none'}`, `Status    ${status}`, detail];
}

async function runRegister(options: Forced): Promise<void> {
  const { api, ours, source } = await connect(options);
  // Only a warning: this machine may not see the receiver as Google does.
  const warning = await probeReceiver(ours);
  if (warning) console.error(`riscgate: warning: ${warning}`);
  const state = await register(api, ours, options.force ?? false, source);
  const lines = [warning ? 'Registered, but see the warning above.' : 'Registered.'];
  if (state.dropped.length > 0) lines.push(`Dropped   ${state.dropped.join(', ')}`);
  lines.push(...describe(state));
  if (!state.problem) lines.push(`Now run ${suggest('verify', options.url && ours)}.`);
  report(options, { ...state, warning }, lines, !state.problem);
}

async function runStatus(options: StreamOptions): Promise<void> {
  const { api, ours, source } = await connect(options);
  const state = await inspectStream(api, ours, source);
  report(options, state, describe(state), state.url !== null);
}

async function runSetStatus(status: 'enabled' | 'disabled', options: Forced): Promise<void> {
  const { api, ours, source } = await connect(options);
  const url = (await api.get())?.url;
  // Staging, given production's key, must not turn off production's events.
  const isNamed = source === '--url' || ours.startsWith('https:');
  if (status === 'disabled' && isNamed && url && url !== ours && !options.force) {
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

async function runVerify(
  options: StreamOptions & { timeout?: number; wait: boolean },
): Promise<void> {
  const target = await connect(options);
  const { api, ours, source } = target;
  if (source === '--url') {
    // Nobody should search a log for an event that Google will not send there.
    const { problem, detail, dropped } = await inspectStream(api, ours, source);
    const willArrive =
      !problem || (problem === 'missing_types' && !dropped.includes('verification'));
    if (!willArrive) throw new SetupError(detail);
  } else if (options.wait) {
    const { verifyStream } = await import('./stream-verify.js');
    return verifyStream(target, { timeout: 60 * SECOND, ...options });
  }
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
  // Commander quotes an argument that it does not know, which may be a token meant for the pipe.
  stream.configureOutput({
    outputError: (text, write) => write(text.replace(/(ya29\.|eyJ)[\w.~+/=-]+/g, '<token>')),
  });
  const add = (name: string, summary: string, example = ''): Command =>
    reporting(stream, name, summary, `riscgate stream ${name}${example}`)
      .option('--url <receiver>', "the receiver's whole URL, in place of PUBLIC_URL/risc/events")
      .option('--access-token-stdin', "read a service account's access token from standard input");

  add(
    'register',
    'have Google send events to the receiver',
    ' --url https://app.example.com/risc/events',
  )
    .option('--force', "replace another receiver's URL")
    .action(runRegister);
  add('status', 'show where Google sends events, and whether it does').action(runStatus);
  add('enable', 'resume events').action((options: StreamOptions) =>
    runSetStatus('enabled', options),
  );
  add('disable', 'stop events; Google keeps none meanwhile')
    .option('--force', 'even if it goes to another receiver')
    .action((options: Forced) => runSetStatus('disabled', options));
  const timeout = new Option('--timeout <duration>', 'how long to wait, 60s unless given');
  add('verify', 'ask for a test event, and wait until the server has stored it', ' --timeout 2m')
    .addOption(timeout.argParser(durationArgument).conflicts('url'))
    .option('--no-wait', 'only ask for it and print its state, as --url also does')
    .action(runVerify);
}
