// Which Google credentials the settings name. They are checked here, before any call is made.
import { existsSync } from 'node:fs';
import { SetupError } from '../domain/errors.js';
import { isRecord } from '../domain/text.js';
import { readCredentialsJson, type FileCredentials } from './credentials-json.js';
import type { Config, Env, NameOf } from './settings.js';
import { readStoredJson } from './stored-json.js';
import { readJsonFile } from './text-file.js';
import { unquote } from './values.js';

/** How riscgate proves to Google's APIs that it is a service account. */
export type Credentials =
  | FileCredentials
  | { kind: 'attached'; metadataHost: string }
  | { kind: 'access-token'; token: string };

const METADATA_HOST = '169.254.169.254';

export const CREDENTIALS_REMEDY =
  'On Google Cloud, set GOOGLE_MANAGEMENT_CREDENTIALS=default to use the attached service account. Elsewhere, set GOOGLE_APPLICATION_CREDENTIALS to the path of a federation file, or of a service-account key if your organization policy allows keys.';

/** JSON, base64 of JSON, an access token or a PEM key. A file's name can start like the second. */
const SECRET_TEXT = /^\W*(\{|e[wy][\w+/-]{40}|ya29\.)|PRIVATE KEY/;

function readFile(label: string, path: string): Record<string, unknown> {
  // Checked first, because the errors below name the path.
  if ((SECRET_TEXT.test(path) && !existsSync(path)) || path.length > 1024) {
    throw new SetupError(
      `${label} must be a path, not the key itself. GOOGLE_MANAGEMENT_CREDENTIALS takes a file's contents.`,
    );
  }
  if (path === 'default') throw new SetupError(`${label} must be a path. ${CREDENTIALS_REMEDY}`);
  const json = readJsonFile(label, path);
  if (isRecord(json)) return json;
  throw new SetupError(`${label} is not a credentials file. ${CREDENTIALS_REMEDY}`);
}

function readVariable(label: string, text: string): Record<string, unknown> {
  const json = readStoredJson(text);
  if (json) return json;
  throw new SetupError(
    `${label} is neither the word default nor a whole credentials file, as JSON or base64. Paste the output of \`base64 < file.json\`, or put the file's path in GOOGLE_APPLICATION_CREDENTIALS instead.`,
  );
}

type Sources = Pick<
  Config,
  'googleManagementCredentials' | 'googleApplicationCredentials' | 'googleOauthTokenUrl'
>;

/** Our own variable wins: Google's libraries share the other, so it may be a host app's. */
export function readCredentials(
  settings: Sources,
  env: Env,
  nameOf: NameOf,
): Credentials | undefined {
  const { googleManagementCredentials: text, googleApplicationCredentials: path } = settings;
  if (text?.toLowerCase() === 'default') {
    return {
      kind: 'attached',
      metadataHost: unquote(env.GCE_METADATA_HOST ?? '') || METADATA_HOST,
    };
  }
  if (text) {
    const label = nameOf('GOOGLE_MANAGEMENT_CREDENTIALS');
    return readCredentialsJson(label, readVariable(label, text), settings.googleOauthTokenUrl);
  }
  if (!path) return undefined;
  const label = nameOf('GOOGLE_APPLICATION_CREDENTIALS');
  return readCredentialsJson(label, readFile(label, path), settings.googleOauthTokenUrl);
}

export function requireCredentials(credentials: Credentials | undefined): Credentials {
  if (credentials) return credentials;
  throw new SetupError(
    `GOOGLE_APPLICATION_CREDENTIALS is not set, nor is GOOGLE_MANAGEMENT_CREDENTIALS. ${CREDENTIALS_REMEDY}`,
  );
}

/** Only a key can sign the assertion that names a user. Any other token would ignore that user. */
export function delegationNeedsKey(label: string): SetupError {
  return new SetupError(
    `${label} asks for domain-wide delegation, which riscgate supports only with a service-account key. Unset it, and assign the service account an admin role with Users > Read and Reports, which needs no key.`,
  );
}

/** Which credentials are in use, for `doctor`. */
export function describeCredentials(config: Config): string | undefined {
  const { credentials, googleManagementCredentials, googleApplicationCredentials } = config;
  if (!credentials) return undefined;
  const who =
    'email' in credentials
      ? `${credentials.email}, by ${credentials.kind}`
      : 'the attached service account';
  const variable = `GOOGLE_${googleManagementCredentials ? 'MANAGEMENT' : 'APPLICATION'}_CREDENTIALS`;
  const both = googleManagementCredentials && googleApplicationCredentials;
  const unread = both ? ' GOOGLE_APPLICATION_CREDENTIALS is not read.' : '';
  return `Google is called as ${who} (${variable}).${unread}`;
}
