import { optionalText } from './text.js';
import { MINUTE, SECOND } from './time.js';

/** What an ID token says of a person. Only `sub` identifies them: an email can change hands. */
export interface Profile {
  sub: string;
  email: string | null;
  emailVerified: boolean;
  name: string | null;
  givenName: string | null;
  familyName: string | null;
  picture: string | null;
  locale: string | null;
  hostedDomain: string | null;
}

export interface Account extends Profile {
  id: string;
  createdAt: number;
  /** Zero for an account that only an event has made. */
  lastSignInAt: number;
  /** The latest `iat` of any sign-in. */
  lastTokenIssuedAt: number;
  /** Whether `ALLOWED_EMAILS`, and not a domain, let them in last time. */
  allowedByEmail: boolean;
}

/** A signed-in person, as the API and `request.user` show them. */
export interface User extends Profile {
  id: string;
  /** Whether Google is authoritative for the email, so that this person owns it today. */
  emailAuthoritative: boolean;
}

export function isSub(value: unknown): value is string {
  return typeof value === 'string' && /^[\x20-\x7e]{1,255}$/.test(value);
}

export function readProfile(sub: string, claims: Record<string, unknown>): Profile {
  // Cutting an email short could turn it into someone else's, so a long one is dropped.
  const email = optionalText(claims.email, 321);
  return {
    sub,
    email: email !== null && email.length <= 320 ? email : null,
    emailVerified: claims.email_verified === true || claims.email_verified === 'true',
    name: optionalText(claims.name, 256),
    givenName: optionalText(claims.given_name, 256),
    familyName: optionalText(claims.family_name, 256),
    picture: optionalText(claims.picture, 4096),
    locale: optionalText(claims.locale, 35),
    hostedDomain: optionalText(claims.hd, 253)?.toLowerCase() ?? null,
  };
}

export function emailIsAuthoritative({ email, emailVerified, hostedDomain }: Profile): boolean {
  if (email === null) return false;
  if (/@gmail\.com$/i.test(email)) return true;
  // Google's rule names gmail.com alone, so Gmail's other domain must be verified as well.
  return emailVerified && (hostedDomain !== null || /@googlemail\.com$/i.test(email));
}

export function toUser(account: Profile & { id: string }): User {
  return {
    id: account.id,
    sub: account.sub,
    email: account.email,
    emailVerified: account.emailVerified,
    emailAuthoritative: emailIsAuthoritative(account),
    name: account.name,
    givenName: account.givenName,
    familyName: account.familyName,
    picture: account.picture,
    locale: account.locale,
    hostedDomain: account.hostedDomain,
  };
}

/**
 * One spelling for each mailbox. Gmail alone ignores dots, and has a second domain. No email starts
 * with a dot, so all spellings share their first character.
 */
export function canonicalEmail(email: string): string {
  // Only ASCII is folded: toLowerCase() would turn the Kelvin sign into a k.
  const lower = email.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
  const user = /^([^@.][^@]*)@(?:gmail|googlemail)\.com$/.exec(lower)?.[1];
  return user === undefined ? lower : `${user.replaceAll('.', '')}@gmail.com`;
}

/** Each list's entries by canonical spelling, made at its first use. A list must not change. */
const indexes = new WeakMap<readonly string[], Map<string, string>>();

/** The list's entry for this person's email, if Google is authoritative for that email. */
export function listedEmailOf(profile: Profile, list: readonly string[]): string | undefined {
  if (profile.email === null || !emailIsAuthoritative(profile)) return undefined;
  let index = indexes.get(list);
  if (!index) {
    index = new Map(list.map((entry) => [canonicalEmail(entry), entry]));
    indexes.set(list, index);
  }
  return index.get(canonicalEmail(profile.email));
}

/**
 * Whether an ID token shows who has its email now: it is recent, and newer than any that the
 * account has shown. `iat` has one-second steps, so a tie is no replay while it is seconds old.
 */
export function isFreshToken(issuedAt: number, lastIssuedAt: number, now: number): boolean {
  const maxAge = issuedAt === lastIssuedAt ? 5 * SECOND : 10 * MINUTE;
  return issuedAt >= lastIssuedAt && now - issuedAt <= maxAge;
}
