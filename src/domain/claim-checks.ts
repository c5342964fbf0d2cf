import { isSub, readProfile } from './account.js';
import { isAllowed, type AllowLists } from './allow-lists.js';
import { GOOGLE_ISSUER, isSpellingOf } from './issuer.js';
import { isRecord, quote } from './text.js';
import { CLOCK_SKEW, DAY, SECOND } from './time.js';

export type Claims = Record<string, unknown>;

export interface Expectations {
  clientIds: readonly string[];
  /** The setting or option that holds them, for messages. */
  clientIdsName: string;
  lists: AllowLists;
  issuer: string;
  now: number;
}

/** Says what is wrong with the claims, or returns false when nothing is. */
type Check = (claims: Claims, expected: Expectations) => string | false;

function isTime(value: unknown): value is number {
  return typeof value === 'number' && Number.isFinite(value) && value > 0;
}

function isOurs(clientId: unknown, { clientIds }: Expectations): boolean {
  return clientIds.includes(clientId as string);
}

function aheadBy(time: number, now: number): string {
  return `${Math.round(time - now / SECOND)} s ahead of this machine's clock`;
}

/** In order. The first that fails is the verdict, so "expired" means valid in every other way. */
export const ID_TOKEN_CHECKS = {
  kind: (claims) => 'events' in claims && 'this is a security event token, not an ID token',

  issuer: ({ iss }) =>
    iss !== GOOGLE_ISSUER && iss !== 'accounts.google.com' && `iss is ${quote(iss)}, not Google`,

  audience: ({ aud }, expected) =>
    !isOurs(aud, expected) && `aud is ${quote(aud)}, which is not in ${expected.clientIdsName}`,

  subject: ({ sub }) => !isSub(sub) && 'sub must be 1 to 255 printable ASCII characters',

  // A Cloud service account can get a Google-signed token for any audience.
  person: ({ email, azp }) => {
    const robotEmail = typeof email === 'string' && /gserviceaccount\.com$/i.test(email);
    const fromApp = typeof azp === 'string' && azp.endsWith('.apps.googleusercontent.com');
    const robot = robotEmail || (azp !== undefined && !fromApp);
    return robot && 'the token belongs to a service account, not a person';
  },

  issued: ({ iat }, { now }) => {
    if (!isTime(iat)) return `iat is ${quote(iat)}, not a time`;
    return iat * SECOND > now + CLOCK_SKEW && `iat is ${aheadBy(iat, now)}`;
  },

  'not before': ({ nbf }, { now }) => {
    if (nbf === undefined) return false;
    if (!isTime(nbf)) return `nbf is ${quote(nbf)}, not a time`;
    return nbf * SECOND > now + CLOCK_SKEW && `nbf is ${aheadBy(nbf, now)}`;
  },

  lifetime: ({ exp }, { now }) => {
    if (!isTime(exp)) return `exp is ${quote(exp)}, not a time`;
    return exp * SECOND >= now + DAY && 'exp is a day or more ahead';
  },

  expiry: ({ exp }, { now }) =>
    isTime(exp) &&
    exp * SECOND + CLOCK_SKEW < now &&
    `the token expired ${Math.round(now / SECOND - exp)} s ago`,

  domain: (claims, { lists }) =>
    !isAllowed(readProfile('', claims), lists) &&
    `hd is ${quote(claims.hd)}, which is not in ALLOWED_HOSTED_DOMAINS${
      lists.allowedEmails.length > 0 ? ', and Google vouches for no email of ALLOWED_EMAILS' : ''
    }`,
} satisfies Record<string, Check>;

/** Events do not expire, so `exp` is not among them. */
export const EVENT_TOKEN_CHECKS = {
  kind: ({ events }) =>
    !(isRecord(events) && Object.keys(events).length > 0) &&
    'events must be an object that holds at least one event',

  issuer: ({ iss }, { issuer }) =>
    !isSpellingOf(issuer, iss) && `iss is ${quote(iss)}, not ${quote(issuer)}`,

  audience: ({ aud }, expected) =>
    ![aud].flat().some((one) => isOurs(one, expected)) &&
    `aud is ${quote(aud)}, which is not in ${expected.clientIdsName}`,

  id: ({ jti }) => (typeof jti !== 'string' || jti === '') && 'jti must be a string',

  issued: ({ iat }) => !isTime(iat) && `iat is ${quote(iat)}, not a time`,
} satisfies Record<string, Check>;

export interface CheckResult {
  name: string;
  /** False when the check passed. */
  failure: string | false;
}

export function runChecks(
  checks: Record<string, Check>,
  claims: Claims,
  expected: Expectations,
): CheckResult[] {
  return Object.entries(checks).map(([name, check]) => ({
    name,
    failure: check(claims, expected),
  }));
}
