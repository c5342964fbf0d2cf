// The bearer token for a call to Google's APIs, from whichever credentials are set.
import { SignJWT, type JWTPayload } from 'jose';
import { z } from 'zod';
import type { Key } from '../config/credentials-json.js';
import { delegationNeedsKey, type Credentials } from '../config/credentials.js';
import { parseJson } from '../domain/text.js';
import { HOUR, SECOND, type Clock } from '../domain/time.js';
import type { HttpResponse } from '../network/fetch-text.js';
import { toWorkspaceError } from './admin-errors.js';
import { callGoogle, type Retries } from './call.js';
import { metadataError } from './token-errors.js';

export interface TokenRequest {
  /** Without the prefix that all of Google's scopes share. */
  scopes: string[];
  /**
   * How a key is used: to sign the token itself for an `audience`, or to sign an assertion that
   * `tokenUrl` exchanges for one. `subject` is the user to act as, by domain-wide delegation.
   */
  withKey: { audience: string } | { tokenUrl: string; subject: string | undefined };
  clock: Clock;
  /** For each attempt at each call. */
  timeout: number;
  retries: Retries;
}

export interface Token {
  value: string;
  lifetime: number;
}

/** `refused` is a token that Google has just refused, and that is not to be given again. */
export type BearerToken = (refused?: string) => Promise<string>;

const METADATA_TIMEOUT = 5 * SECOND;

const tokenBody = z.object({
  access_token: z.string().regex(/^[!-~]+$/),
  expires_in: z.number().catch(3600),
});

function tokenIn(response: HttpResponse | Error): Token | undefined {
  if (response instanceof Error || response.status !== 200) return undefined;
  const { data } = tokenBody.safeParse(parseJson(response.text));
  return data && { value: data.access_token, lifetime: data.expires_in * SECOND };
}

function sign({ email, keyId, key }: Key, claims: JWTPayload, now: number): Promise<string> {
  const iat = Math.floor(now / SECOND);
  return new SignJWT({ iss: email, ...claims, iat, exp: iat + 3600 })
    .setProtectedHeader({ alg: 'RS256', typ: 'JWT', kid: keyId })
    .sign(key);
}

async function fromKey(key: Key, request: TokenRequest): Promise<Token> {
  const { scopes, withKey, clock, timeout, retries } = request;
  if ('audience' in withKey) {
    const value = await sign(key, { sub: key.email, aud: withKey.audience }, clock());
    return { value, lifetime: HOUR };
  }
  const { tokenUrl, subject } = withKey;
  const body = new URLSearchParams({
    grant_type: 'urn:ietf:params:oauth:grant-type:jwt-bearer',
    assertion: await sign(key, { sub: subject, aud: tokenUrl, scope: scopes.join(' ') }, clock()),
  });
  const response = await callGoogle(tokenUrl, timeout, { body }, retries);
  const token = tokenIn(response);
  if (!token) throw toWorkspaceError(response);
  return token;
}

/** Google's library would send this call through HTTPS_PROXY, and on Google Cloud with no time-out. */
async function fromMetadataServer(host: string, { scopes, retries }: TokenRequest): Promise<Token> {
  const query = new URLSearchParams({ scopes: scopes.join(',') }).toString();
  const url = `http://${host}/computeMetadata/v1/instance/service-accounts/default/token?${query}`;
  const request = { headers: { 'metadata-flavor': 'Google' }, direct: true };
  const response = await callGoogle(url, METADATA_TIMEOUT, request, retries);
  const isGoogle = !(response instanceof Error) && response.headers['metadata-flavor'] === 'Google';
  const token = isGoogle && tokenIn(response);
  if (!token) throw metadataError(response, isGoogle);
  return token;
}

async function newToken(credentials: Credentials, request: TokenRequest): Promise<Token> {
  switch (credentials.kind) {
    case 'key':
      return fromKey(credentials, request);
    case 'attached':
      return fromMetadataServer(credentials.metadataHost, request);
    case 'access-token':
      return { value: credentials.token, lifetime: Infinity };
    case 'federation':
    case 'impersonation':
      return (await import('./impersonate.js')).impersonate(credentials, request);
  }
}

/** Callers share one token, which is renewed shortly before it expires. */
export function bearerTokenFor(credentials: Credentials, request: TokenRequest): BearerToken {
  const { withKey, clock } = request;
  if ('subject' in withKey && withKey.subject && credentials.kind !== 'key') {
    throw delegationNeedsKey('WORKSPACE_ADMIN_EMAIL');
  }
  const scopes = request.scopes.map((name) => `https://www.googleapis.com/auth/${name}`);
  let current: Promise<{ value: string; renewAt: number }> | undefined;

  async function renew(): Promise<{ value: string; renewAt: number }> {
    const { value, lifetime } = await newToken(credentials, { ...request, scopes });
    return { value, renewAt: clock() + lifetime * 0.9 };
  }

  return async (refused) => {
    const held = current;
    const old = await held?.catch(() => undefined);
    const isGood = old && old.value !== refused && clock() < old.renewAt;
    if (!current || (!isGood && current === held)) current = renew();
    return (await current).value;
  };
}
