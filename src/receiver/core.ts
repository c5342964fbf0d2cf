// The one path for Google's events: verify a token, read its events, hand them over, and answer.
// `createReceiver` hands them to the app, and the full server to its store. All that this file imports
// uses jose and web standards alone.
import type { Logger } from '../domain/logger.js';
import type { Policy } from '../domain/policy.js';
import { readEvents, type EventClaims, type ReadEvent } from '../domain/security-event.js';
import { CLOCK_SKEW, SECOND, type Clock } from '../domain/time.js';
import type { Verifier } from '../google/verifier.js';
import { tokenKeyOf } from './token-keys.js';

export interface ReceiveContext {
  verify: Verifier;
  policy: Policy;
  clock: Clock;
  log: Logger;
}

export type VerifiedEvent = ReadEvent & { tokenKey: string | null };

/** The body of a 400, as in RFC 8935. Google does not send such a token again. */
export interface Rejection {
  err: string;
  description: string;
}

export const REJECTION_HEADERS = { 'content-language': 'en' };

/** RFC 8935's code for each check that has one of its own. */
const ERR_OF: Record<string, string> = {
  signature: 'invalid_key',
  issuer: 'invalid_issuer',
  audience: 'invalid_audience',
};

/**
 * | It                    | Because                                     | The answer is           |
 * | resolves to nothing   | `take` has resolved                         | 202                     |
 * | resolves to a reason  | the token failed a check                    | 400                     |
 * | rejects               | the keys are out of reach, or `take` failed | 503, and Google resends |
 */
export async function receive(
  body: string,
  { verify, policy, clock, log }: ReceiveContext,
  take: (events: VerifiedEvent[], claims: EventClaims) => Promise<void>,
): Promise<Rejection | undefined> {
  const { claims, failed } = await verify('event', body.trim());
  if (failed) {
    log.warn({ check: failed.name, reason: failed.failure }, 'event refused');
    return { err: ERR_OF[failed.name] ?? 'invalid_request', description: failed.failure };
  }

  const verified = claims as unknown as EventClaims;
  const ahead = verified.iat * SECOND - clock();
  if (ahead > CLOCK_SKEW) {
    const seconds = Math.round(ahead / SECOND);
    log.warn({ seconds }, "an event is ahead of this machine's clock. Turn on NTP");
  }

  const events = readEvents(verified, policy).map(async (event) => ({
    ...event,
    tokenKey: await tokenKeyOf(event.revokedToken),
  }));
  await take(await Promise.all(events), verified);
  return undefined;
}
