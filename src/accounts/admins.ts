import { eq } from 'drizzle-orm';
import { writeAudit } from '../audit/trail.js';
import { lock, prepared, query, type Context, type Op } from '../database/query.js';
import { adminEmailOf, type Account } from '../domain/account.js';
import { accountBySub } from './accounts.js';

type Person = Pick<Account, 'id' | 'sub'>;

const selectAll = prepared((db, { admins }) => db.select().from(admins));

/** Each bound email, with its `sub`. */
export function* listAdmins(): Op<Map<string, string>> {
  return new Map((yield* selectAll({})).map(({ email, sub }) => [email, sub]));
}

function* bind(context: Context, email: string, { id, sub }: Person, actor: string): Op<void> {
  yield* query((db, { admins }) =>
    db
      .insert(admins)
      .values({ email, sub })
      .onConflictDoUpdate({ target: admins.email, set: { sub } }),
  );
  const detail = `bound the admin email ${email} to this account`;
  yield* writeAudit(context, { actor, action: 'admin.bound', accountId: id, sub, detail });
}

/** Binds the email to this person unless it is bound already. Gives the `sub` that holds it. */
export function* claimAdmin(context: Context, email: string, person: Person): Op<string> {
  yield* lock(`admin ${email}`);
  const [bound] = yield* query((db, { admins }) =>
    db.select().from(admins).where(eq(admins.email, email)),
  );
  if (!bound) yield* bind(context, email, person, email);
  return bound?.sub ?? person.sub;
}

/** Moves the email to another account. False unless that account has signed in with it. */
export function* bindAdmin(context: Context, email: string, sub: string): Op<boolean> {
  yield* lock(`admin ${email}`);
  const account = yield* accountBySub(sub);
  if (!account || !adminEmailOf(account, [email])) return false;
  yield* bind(context, email, account, 'cli');
  return true;
}
