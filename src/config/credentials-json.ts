// The kinds of credentials file that Google makes. An error quotes no field but `type`.
import { createPrivateKey, type KeyObject } from 'node:crypto';
import { SetupError } from '../domain/errors.js';
import { isRecord, quote } from '../domain/text.js';
import { isSafeTransport, parseUrl } from '../domain/url.js';

type Json = Record<string, unknown>;
type Fail = (problem: string, remedy?: string) => never;

export interface Key {
  kind: 'key';
  email: string;
  keyId: string;
  key: KeyObject;
}

/** Some other identity, which may act as the service account `email`. */
export interface Keyless {
  kind: 'federation' | 'impersonation';
  email: string;
  json: Json;
  /** The origin of the IAM Credentials API. */
  iamOrigin: string;
  oauthTokenUrl: string;
}

export type FileCredentials = Key | Keyless;

const PEOPLE = ['authorized_user', 'external_account_authorized_user'];

const USE_ANOTHER =
  "Use a federation file, a service account's key if your organization policy allows keys, or GOOGLE_MANAGEMENT_CREDENTIALS=default on Google Cloud";
const FEDERATE =
  'Make the file with `gcloud iam workload-identity-pools create-cred-config --service-account=<email>`';
const IMPERSONATE =
  'Make the file with `gcloud auth application-default login --impersonate-service-account=<email>`';

function field(json: Json, name: string, fail: Fail): string {
  const value = json[name];
  return (typeof value === 'string' && value.trim()) || fail(`lacks ${name}`);
}

/** Tokens are sent to these URLs. */
function urlField(json: Json, name: string, fail: Fail): URL {
  const url = parseUrl(field(json, name, fail));
  return url && isSafeTransport(url) ? url : fail(`has a ${name} that is not an https URL`);
}

function parsePem(pem: string): KeyObject | undefined {
  try {
    // A key that has been through a secret store often comes back with its line breaks escaped.
    return createPrivateKey(pem.replaceAll('\\n', '\n'));
  } catch {
    return undefined;
  }
}

function readKey(json: Json, fail: Fail): Key {
  const email = field(json, 'client_email', fail);
  const keyId = field(json, 'private_key_id', fail);
  const key = parsePem(field(json, 'private_key', fail));
  const bits = key?.asymmetricKeyType === 'rsa' ? key.asymmetricKeyDetails?.modulusLength : 0;
  if (!key || (bits ?? 0) < 2048) {
    fail('has a private_key that is not an RSA key of 2048 bits or more');
  }
  return { kind: 'key', email, keyId, key };
}

function readTarget(json: Json, fail: Fail): Pick<Keyless, 'email' | 'iamOrigin'> {
  const { origin, pathname } = urlField(json, 'service_account_impersonation_url', fail);
  const email = /\/serviceAccounts\/([\w.@%-]+):generateAccessToken$/.exec(pathname)?.[1];
  if (!email) fail('has a service_account_impersonation_url that names no service account');
  return { email: email.replace('%40', '@'), iamOrigin: origin };
}

function checkFederation(json: Json, fail: Fail): void {
  field(json, 'audience', fail);
  field(json, 'subject_token_type', fail);
  urlField(json, 'token_url', fail);
  if (!isRecord(json.credential_source)) fail('lacks credential_source');
  if (json.credential_source.certificate) {
    fail(
      'federates with an X.509 certificate, which riscgate does not support',
      'Use a provider of OIDC, SAML or AWS credentials',
    );
  }
}

/** The source may be a person, since the token that comes of it is the service account's. */
function checkSource({ source_credentials: source }: Json, fail: Fail): void {
  if (!isRecord(source)) fail('lacks source_credentials');
  if (source.type === 'external_account') checkFederation(source, fail);
  else if (source.type === 'service_account') readKey(source, fail);
  else if (PEOPLE.includes(source.type as string)) field(source, 'refresh_token', fail);
  else fail(`has source_credentials of the type ${quote(source.type)}`);
  if (source.token_url !== undefined) urlField(source, 'token_url', fail);
}

export function readCredentialsJson(
  label: string,
  json: Json,
  oauthTokenUrl: string,
): FileCredentials {
  const failWith =
    (usual: string): Fail =>
    (problem, remedy = usual) => {
      throw new SetupError(`${label} ${problem}. ${remedy}.`);
    };
  const fail: Fail = failWith(USE_ANOTHER);
  const { type = 'service_account' } = json;

  if ('web' in json || 'installed' in json) {
    fail("is an OAuth client-secret file, not a service account's credentials");
  }
  if (type === 'service_account') return readKey(json, fail);
  if (type === 'external_account') {
    if (!json.service_account_impersonation_url) {
      fail(
        'is a federation file that impersonates no service account, and Google takes these calls only from one',
        FEDERATE,
      );
    }
    checkFederation(json, failWith(FEDERATE));
    return { kind: 'federation', json, oauthTokenUrl, ...readTarget(json, failWith(FEDERATE)) };
  }
  if (type === 'impersonated_service_account') {
    checkSource(json, failWith(IMPERSONATE));
    const target = readTarget(json, failWith(IMPERSONATE));
    return { kind: 'impersonation', json, oauthTokenUrl, ...target };
  }
  if (PEOPLE.includes(type as string)) {
    fail(
      `holds a person's credentials (${quote(type)}), and Google takes these calls only from a service account`,
      `${IMPERSONATE}. If this file is your app's own, give riscgate another in GOOGLE_MANAGEMENT_CREDENTIALS`,
    );
  }
  return fail(`is of the type ${quote(type)}, which riscgate cannot use`);
}
