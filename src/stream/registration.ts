import { requireCredentials } from '../config/credentials.js';
import type { Config } from '../config/settings.js';
import { SetupError } from '../domain/errors.js';
import { EVENT_URIS, type EventType } from '../domain/event-types.js';
import type { StreamFinding } from '../domain/stream-health.js';
import type { Clock } from '../domain/time.js';
import { createStreamApi, type StreamApi } from '../google/stream-api.js';

/** The seven in Google's guide. We also handle two more, which it does not offer. */
const REQUESTED: EventType[] = [
  'sessions-revoked',
  'tokens-revoked',
  'token-revoked',
  'account-disabled',
  'account-enabled',
  'account-credential-change-required',
  'verification',
];

export interface StreamState extends StreamFinding {
  url: string | null;
  status: string;
  /** Types that we ask for and Google does not list. */
  dropped: EventType[];
}

/** Where the receiver's URL came from, so that a remedy can name it. */
export type UrlSource = 'PUBLIC_URL' | '--url';

export function receiverUrl({ publicUrl }: Config): string {
  return `${publicUrl}/risc/events`;
}

export function streamApiFor(
  { credentials, googleRiscApiUrl }: Pick<Config, 'credentials' | 'googleRiscApiUrl'>,
  clock: Clock,
): StreamApi {
  return createStreamApi(googleRiscApiUrl, requireCredentials(credentials), clock);
}

/** A command to suggest. It repeats `--url` if that is how the user named the receiver. */
export function suggest(command: string, givenUrl?: string): string {
  if (!givenUrl) return `\`riscgate stream ${command}\``;
  const forShell = /^[\w:/.%-]+$/.test(givenUrl)
    ? givenUrl
    : `'${givenUrl.replaceAll("'", '%27')}'`;
  return `\`riscgate stream ${command} --url ${forShell}\``;
}

function judge(
  ours: string,
  { url, status, dropped }: Omit<StreamState, keyof StreamFinding>,
  source: UrlSource,
): StreamFinding {
  const run = (command: string): string => suggest(command, source === '--url' ? ours : undefined);
  if (url === null) {
    const detail = `No stream is registered. Run ${run('register')}, then ${run('verify')}.`;
    return { problem: 'unregistered', detail };
  }
  if (url !== ours) {
    const detail = `Events go to ${url}, not to ${ours}. Correct ${source}, or run ${run('register --force')}.`;
    return { problem: 'wrong_address', detail };
  }
  if (status === 'disabled') {
    const detail = `The stream is disabled, and Google keeps nothing meanwhile. Run ${run('enable')}.`;
    return { problem: 'disabled', detail };
  }
  if (dropped.length > 0) {
    const detail = `Google will not send ${dropped.join(', ')}. Run ${run('register')} to ask again.`;
    return { problem: 'missing_types', detail };
  }
  return { problem: null, detail: `Google sends events to ${ours}.` };
}

/** What Google has on record for the project, and whether that is what we need. */
export async function inspectStream(
  api: StreamApi,
  ours: string,
  source: UrlSource = 'PUBLIC_URL',
): Promise<StreamState> {
  const stream = await api.get();
  const state = {
    url: stream?.url ?? null,
    status: stream ? await api.status() : 'unregistered',
    dropped: REQUESTED.filter((type) => stream?.events?.includes(EVENT_URIS[type][0]) === false),
  };
  return { ...state, ...judge(ours, state, source) };
}

export async function register(
  api: StreamApi,
  ours: string,
  force: boolean,
  source?: UrlSource,
): Promise<StreamState> {
  // A project has one stream, so registering staging would silently take production's events.
  const { url = ours } = force ? {} : ((await api.get()) ?? {});
  if (url !== ours) {
    throw new SetupError(
      `This project's one stream goes to ${url}, which would get no more events. Add --force to send them to ${ours} instead.`,
    );
  }
  await api.update(
    ours,
    REQUESTED.map((type) => EVENT_URIS[type][0]),
  );
  return inspectStream(api, ours, source);
}
