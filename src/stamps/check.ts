import { eq, sql } from 'drizzle-orm';
import { revokedAllAt } from '../accounts/watermarks.js';
import type { Cacheable } from '../database/cache.js';
import { prepared, type Op } from '../database/query.js';
import { isStillAllowed, type AllowLists } from '../domain/allow-lists.js';
import type { Stamp, StampAnswer } from '../domain/stamp.js';
import { denial, fullStanding, linkedDenial, type Standing } from '../domain/standing.js';
import { SECOND } from '../domain/time.js';
import type { Counters } from '../services/counters.js';
import type { Core, Services } from '../services/services.js';

interface Person extends Cacheable {
  standing: Standing;
  allowed: boolean;
}

const selectStandings = prepared((db, { standings }, p: { subs: string }, oneOf) =>
  db.select().from(standings).where(oneOf(standings.sub, p.subs)),
);

const selectAccounts = prepared((db, { accounts }, p: { subs: string }, oneOf) =>
  db.select().from(accounts).where(oneOf(accounts.sub, p.subs)),
);

const selectShared = prepared((db, t) =>
  db
    .select({ db: t.identity.id, revokedAllAt: revokedAllAt(t) })
    .from(sql`(select 1) as one`)
    .leftJoin(t.identity, eq(t.identity.name, 'database')),
);

const bySub = <Row extends { sub: string }>(rows: Row[]): Map<string, Row> =>
  new Map(rows.map((row) => [row.sub, row]));

/** No `sub` holds a line feed. */
const keyOf = ({ sub, db }: Omit<Stamp, 'iat'>): string =>
  db === undefined ? sub : `${sub}\n${db}`;
const subOf = (key: string): string => key.split('\n', 1)[0] as string;

/** A key that names another database gets no value, so it is never answered from memory. */
function* loadPeople(keys: string[], lists: AllowLists): Op<Map<string, Person>> {
  const subs = JSON.stringify(keys.map(subOf));
  const standings = bySub(yield* selectStandings({ subs }));
  const listed = lists.allowedEmails.length + lists.allowedHostedDomains.length > 0;
  const accounts = bySub(listed ? yield* selectAccounts({ subs }) : []);
  const [shared] = yield* selectShared({});
  const people = new Map<string, Person>();
  for (const key of keys) {
    const sub = subOf(key);
    if (key !== sub && key !== keyOf({ sub, db: shared?.db ?? undefined })) continue;
    // Someone who has never signed in has shown no email, and so cannot be on `ALLOWED_EMAILS`.
    const account = accounts.get(sub);
    const allowed = account ? isStillAllowed(account, lists) : lists.allowedEmails.length === 0;
    const standing = fullStanding(standings.get(sub), shared?.revokedAllAt ?? 0);
    // A first sign-in adds nothing to the change log, so a refusal that it would overturn is not
    // kept.
    people.set(key, { sub, standing, allowed, keepUntil: allowed ? Infinity : 0 });
  }
  return people;
}

function answer(code: Extract<StampAnswer, { active: false }>['code'] | undefined): StampAnswer {
  return code ? { active: false, code } : { active: true };
}

/** Checks stamps by the same rule as sessions, and through the same cache (guarantee 1). */
export function createStampChecker(
  { store, config }: Core,
  counters: Counters,
): Pick<Services, 'checkStamp' | 'checkLinked'> {
  const cached = store.cache().of((keys) => {
    counters.checkReads(keys.length);
    return loadPeople(keys, config);
  });
  return {
    async checkStamp(stamp) {
      const person = await cached(keyOf(stamp));
      if (!person) return answer('unknown_stamp');
      const denied = denial(person.standing, Math.floor(stamp.iat * SECOND));
      return answer(denied ?? (person.allowed ? undefined : 'domain_not_allowed'));
    },
    async checkLinked({ sub, startedAt }) {
      const { standing } = (await cached(keyOf({ sub }))) as Person;
      return answer(linkedDenial(standing, startedAt.getTime()));
    },
  };
}
