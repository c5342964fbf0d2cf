import { readMark } from '../accounts/marks.js';
import type { Cacheable } from '../database/cache.js';
import { prepared, type Op } from '../database/query.js';
import { isStillAdmitted, type Lists } from '../domain/admission.js';
import { denial, fullStanding, type Standing } from '../domain/standing.js';
import { SECOND } from '../domain/time.js';
import type { Counters } from '../services/counters.js';
import type { Core, Services } from '../services/services.js';

interface Person extends Cacheable {
  standing: Standing;
  admitted: boolean;
}

const selectStandings = prepared((db, { standings }, p: { subs: string }, oneOf) =>
  db.select().from(standings).where(oneOf(standings.sub, p.subs)),
);

const selectAccounts = prepared((db, { accounts }, p: { subs: string }, oneOf) =>
  db.select().from(accounts).where(oneOf(accounts.sub, p.subs)),
);

const bySub = <Row extends { sub: string }>(rows: Row[]): Map<string, Row> =>
  new Map(rows.map((row) => [row.sub, row]));

function* loadPeople(keys: string[], lists: Lists): Op<Map<string, Person>> {
  const subs = JSON.stringify(keys);
  const standings = bySub(yield* selectStandings({ subs }));
  const listed = lists.allowedEmails.length + lists.allowedHostedDomains.length > 0;
  const accounts = bySub(listed ? yield* selectAccounts({ subs }) : []);
  const revokedAllAt = yield* readMark('revoked all');
  return bySub(
    keys.map((sub) => {
      // Someone whom we have never admitted has shown no address, so none of theirs is listed.
      const account = accounts.get(sub);
      const admitted = account ? isStillAdmitted(account, lists) : lists.allowedEmails.length === 0;
      // A first sign-in logs no change, so a refusal that it would overturn is not kept.
      return {
        sub,
        standing: fullStanding(standings.get(sub), revokedAllAt),
        admitted,
        keepUntil: admitted ? Infinity : 0,
      };
    }),
  );
}

/** The question that a session check asks, through the same exact cache (guarantee 1). */
export function createStampChecker(
  { store, config }: Core,
  counters: Counters,
): Services['checkStamp'] {
  const cached = store.cache().of((subs) => {
    counters.checkReads(subs.length);
    return loadPeople(subs, config);
  });
  return async ({ sub, iat }) => {
    const { standing, admitted } = (await cached(sub)) as Person;
    const code =
      denial(standing, Math.floor(iat * SECOND)) ?? (admitted ? undefined : 'domain_not_allowed');
    return code ? { active: false, code } : { active: true };
  };
}
