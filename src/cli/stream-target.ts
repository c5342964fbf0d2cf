// Which receiver a `stream` command is about, and how the command proves itself to Google.
import { CREDENTIALS_REMEDY } from '../config/credentials.js';
import { readEnvironment } from '../config/env-file.js';
import { readSettings } from '../config/settings.js';
import { SetupError } from '../domain/errors.js';
import { isSafeTransport, parseUrl } from '../domain/url.js';
import type { StreamApi } from '../google/stream-api.js';
import { receiverUrl, streamApiFor, type UrlSource } from '../stream/registration.js';
import { readAccessToken } from './access-token.js';
import type { Output } from './command.js';

export interface StreamOptions extends Output {
  url?: string;
  accessTokenStdin?: boolean;
}

export interface Target {
  api: StreamApi;
  /** The receiver's URL. */
  ours: string;
  source: UrlSource;
}

const MAX_URL_LENGTH = 2048;

const URL_SETTINGS = ['PUBLIC_URL', 'PORT'];
const CREDENTIAL_SETTINGS = [
  'GOOGLE_APPLICATION_CREDENTIALS',
  'GOOGLE_MANAGEMENT_CREDENTIALS',
  'GOOGLE_OAUTH_TOKEN_URL',
];

/** No error quotes the URL, which may hold a password. */
function readUrl(text: string): string {
  function fail(problem: string): never {
    throw new SetupError(
      `--url ${problem}. Give the receiver's whole URL, such as https://app.example.com/risc/events.`,
    );
  }
  if (text.trim() === '') fail('is empty');
  if (text.length > MAX_URL_LENGTH) fail(`is longer than ${MAX_URL_LENGTH} characters`);
  if (/[\s\p{Cc}]/u.test(text.trim())) fail('holds a space or a control character');
  const url = parseUrl(text);
  if (!url || !/^https?:$/.test(url.protocol)) fail('must be a URL that starts with https://');
  if (!isSafeTransport(url)) fail('must use https, because Google sends no events over http');
  if (url.username || url.password) fail('must hold no user name or password');
  if (url.href.includes('#')) fail('must have no # part');
  return url.href;
}

/**
 * It reads only the settings that it needs. In an app's folder, others such as `DATABASE_URL` may
 * be the app's own, and in a form that riscgate refuses.
 */
export async function connect({ url, accessTokenStdin }: StreamOptions): Promise<Target> {
  const given = url === undefined ? undefined : readUrl(url);
  const names = [
    'GOOGLE_RISC_API_URL',
    ...(given ? [] : URL_SETTINGS),
    ...(accessTokenStdin ? [] : CREDENTIAL_SETTINGS),
  ];
  const config = readSettings(readEnvironment(names));
  if (accessTokenStdin)
    config.credentials = { kind: 'access-token', token: await readAccessToken() };
  if (!config.credentials) {
    throw new SetupError(
      `There are no Google credentials. At a laptop, pipe in a token from gcloud with --access-token-stdin. ${CREDENTIALS_REMEDY}`,
    );
  }
  const api = streamApiFor(config, Date.now);
  if (given) return { api, ours: given, source: '--url' };
  return { api, ours: receiverUrl(config), source: 'PUBLIC_URL' };
}
