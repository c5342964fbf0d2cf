import { eq } from 'drizzle-orm';
import { writeAudit } from '../audit/trail.js';
import { lock, prepared, query, type Context, type Op } from '../database/query.js';
import { listedEmailOf, type Account } from '../domain/account.js';
import { accountBySub, accountsSince } from './accounts.js';

type Person = Pick<Account, 'id' | 'sub'>;

const selectAll = prepared((db, { admins }) => db.select().from(admins));

/** Each bound email, with its `sub`. */
export function* listAdmins(): Op<Map<string, string>> {
  return new Map((yield* selectAll({})).map(({ email, sub }) => [email, sub]));
}

const selectOne = prepared((db, { admins }, p: { email: string }) =>
  db.select().from(admins).where(eq(admins.email, p.email)),
);

/** The `sub` that this email is bound to. Erasure keeps the binding, so no heir can claim it. */
export function* holderOf(email: string): Op<string | undefined> {
  return (yield* selectOne({ email }))[0]?.sub;
}

/** Gives the holder, who stays so until this transaction ends. Take subjects' locks first. */
export function* lockBinding(email: string): Op<string | undefined> {
  yield* lock(`admin ${email}`);
  return yield* holderOf(email);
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

/**
 * For a fresh sign-in: binds the email unless it is bound already, or another account has shown a
 * newer ID token with it. That account is then the email's later owner.
 */
export function* claimAdmin(context: Context, email: string, account: Account): Op<void> {
  if ((yield* lockBinding(email)) !== undefined) return;
  const later = yield* accountsSince(email, account.lastTokenIssuedAt);
  if (later.some((other) => listedEmailOf(other, [email]))) return;
  yield* bind(context, email, account, email);
}

/** Moves the email to another account. False unless that account has signed in with it. */
export function* bindAdmin(context: Context, email: string, sub: string): Op<boolean> {
  yield* lockBinding(email);
  const account = yield* accountBySub(sub);
  if (!account || !listedEmailOf(account, [email])) return false;
  yield* bind(context, email, account, 'cli');
  return true;
}
