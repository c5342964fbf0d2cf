import { isSub } from './account.js';
import { Refusal } from './errors.js';
import type { Denial } from './standing.js';
import { isRecord } from './text.js';
import { CLOCK_SKEW, SECOND } from './time.js';

/** What an app with its own login keeps in its session: these two claims of the Google ID token. */
export interface Stamp {
  sub: string;
  /** In seconds. */
  iat: number;
}

export type StampAnswer = { active: true } | { active: false; code: Denial | 'domain_not_allowed' };

export function readSub(value: unknown): string {
  if (isSub(value)) return value;
  throw new Refusal(
    'invalid_request',
    "sub must be Google's id for the person: a string of 1 to 255 printable ASCII characters.",
  );
}

/** A stamp from the future would outlive every revocation, so it is an error and never an answer. */
export function readStamp(value: unknown, now: number): Stamp {
  if (!isRecord(value))
    throw new Refusal('invalid_request', 'A stamp is {sub, iat}, from the Google ID token.');
  const [sub, { iat }] = [readSub(value.sub), value];
  if (typeof iat !== 'number' || !(iat > 0)) {
    throw new Refusal(
      'invalid_request',
      "iat must be the ID token's iat: a number of seconds since 1970.",
    );
  }
  if (iat * SECOND > now + CLOCK_SKEW) {
    throw new Refusal(
      'invalid_request',
      "iat is more than 300 s ahead of this machine's clock. Give it in seconds, not milliseconds.",
    );
  }
  return { sub, iat };
}
