// Cut-offs never move back, so one that is taken from a wrong clock cannot be corrected. If it is
// too early, an intruder stays in, and if it is too late, the owner stays out.
import type { Context, Op } from '../database/query.js';
import { MAX_EVENT_AHEAD } from '../domain/security-event.js';
import { CLOCK_SKEW } from '../domain/time.js';
import { readNewestToken, saveNewestToken } from './newest-token.js';

/**
 * The present, for a cut-off. Where our clock and the database's disagree, the database's counts,
 * unless Google's newest token found that clock wrong in the same direction.
 */
export function* trustedNow({ now, databaseNow }: Context): Op<number> {
  if (Math.abs(now - databaseNow) <= CLOCK_SKEW) return now;
  const { issuedAt, seenAt } = yield* readNewestToken();
  const databaseIsSlow = now > databaseNow && issuedAt - seenAt > CLOCK_SKEW;
  // A token may be old when we see it, so its age must explain most of the difference.
  const databaseIsFast =
    now < databaseNow && seenAt - issuedAt > Math.max(CLOCK_SKEW, (databaseNow - now) / 2);
  return databaseIsSlow || databaseIsFast ? now : databaseNow;
}

/**
 * When an event happened, given the time that Google put on it. That time and a token's `iat` come
 * from one clock, so it stands even if ours is a day behind. One that is further ahead could lock
 * someone out for years. It counts as five minutes from now, and still passes every accepted token.
 */
export function* eventTime(context: Context, statedAt: number): Op<number> {
  const { now, databaseNow } = context;
  if (statedAt > Math.max(now, databaseNow) + MAX_EVENT_AHEAD) {
    const soon = (yield* trustedNow(context)) + CLOCK_SKEW;
    return Math.min(statedAt, Math.max(soon, (yield* readNewestToken()).issuedAt));
  }
  const showsDatabaseSlow = statedAt > databaseNow + CLOCK_SKEW && statedAt <= now + CLOCK_SKEW;
  if (showsDatabaseSlow) yield* saveNewestToken(context, statedAt);
  return statedAt;
}
