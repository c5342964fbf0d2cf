import { types } from 'node:util';
import { isSub, type User } from './account.js';
import { RiscgateError } from './errors.js';
import type { Denial } from './standing.js';
import { isRecord } from './text.js';
import { CLOCK_SKEW, SECOND } from './time.js';

/** What an app with its own login keeps in its session. Keep it whole, as `admit` gave it. */
export interface Stamp {
  /** Google's id for the person. */
  sub: string;
  /** When Google issued the ID token, in seconds. */
  iat: number;
  /**
   * The id of the database that issued the stamp. Any other database refuses the stamp, because it
   * cannot know what was revoked there. A stamp without it has no such protection.
   */
  db?: string;
}

export type StampAnswer =
  { active: true } | { active: false; code: Denial | 'domain_not_allowed' | 'unknown_stamp' };

/** A session of a person who has a linked Google account, however it was opened. */
export interface LinkedSession {
  /** Google's id for the linked account. */
  sub: string;
  /** When the person signed in. A refresh of the session must not move it. */
  startedAt: Date;
}

/** What `admit` gives for a Google ID token that may sign in. */
export interface Admitted {
  user: User;
  /** Whether this is the person's first sign-in that riscgate has seen. */
  isNewUser: boolean;
  stamp: Stamp;
}

/** Why a watched stamp or session ended. */
export type EndCode = 'invalid_session' | Extract<StampAnswer, { active: false }>['code'];

const MAX_DATABASE_ID = 64;
/** How far the clock that dated an app's session may be ahead of ours. */
const MAX_START_AHEAD = 30 * SECOND;

export function readSub(value: unknown): string {
  if (isSub(value)) return value;
  throw new RiscgateError(
    'invalid_request',
    "sub must be Google's id for the person: a string of 1 to 255 printable ASCII characters.",
  );
}

/** A stamp from the future would outlive every revocation, so it is an error and never an answer. */
export function readStamp(value: unknown, now: number): Stamp {
  if (!isRecord(value))
    throw new RiscgateError(
      'invalid_request',
      'A stamp is the object that `admit` gave, with sub and iat.',
    );
  const sub = readSub(value.sub);
  const { iat } = value;
  if (typeof iat !== 'number' || !(iat > 0)) {
    throw new RiscgateError(
      'invalid_request',
      "iat must be the ID token's iat: a number of seconds since 1970.",
    );
  }
  if (iat * SECOND > now + CLOCK_SKEW) {
    throw new RiscgateError(
      'invalid_request',
      "iat is more than 300 s ahead of this machine's clock. Give it in seconds, not milliseconds.",
    );
  }
  const db = value.db ?? undefined;
  if (db === undefined || (typeof db === 'string' && db.length <= MAX_DATABASE_ID))
    return { sub, iat, db };
  throw new RiscgateError(
    'invalid_request',
    'db must be the string that `admit` put in the stamp.',
  );
}

/** As for a stamp, a start that is missing or in the future is an error and never an answer. */
export function readLinkedSession(value: unknown, now: number): LinkedSession {
  if (!isRecord(value))
    throw new RiscgateError('invalid_request', 'checkLinked takes {sub, startedAt}.');
  const sub = readSub(value.sub);
  const { startedAt } = value;
  if (!types.isDate(startedAt) || !(startedAt.getTime() >= 0))
    throw new RiscgateError('invalid_request', 'startedAt must be the Date of the sign-in.');
  if (startedAt.getTime() > now + MAX_START_AHEAD) {
    throw new RiscgateError(
      'invalid_request',
      "startedAt is more than 30 s ahead of this machine's clock. Give the time of the sign-in, not that of the expiry, and check its time zone.",
    );
  }
  return { sub, startedAt };
}

/** Checks the arguments of `watch`, and gives the stamp or the session token. */
export function readWatchTarget(target: unknown, onEnd: unknown, now: number): Stamp | string {
  if (typeof onEnd !== 'function')
    throw new RiscgateError('invalid_request', 'onEnd must be a function.');
  return typeof target === 'string' ? target : readStamp(target, now);
}
