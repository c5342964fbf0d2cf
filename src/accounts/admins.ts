import { and, gte, lt } from 'drizzle-orm';
import { writeAudit } from '../audit/trail.js';
import { lock, prepared, query, type Context, type Op } from '../database/query.js';
import { canonicalEmail, listedEmailOf, type Account } from '../domain/account.js';
import { endOfPrefix } from '../domain/search.js';
import { accountBySub, accountsSince } from './accounts.js';

type Person = Pick<Account, 'id' | 'sub'>;

const selectAll = prepared((db, { admins }) => db.select().from(admins));

/** Each bound email, spelt as `ADMIN_EMAILS` had it then, with its `sub`. */
type Bindings = Map<string, string>;

export function* listAdmins(): Op<Bindings> {
  return new Map((yield* selectAll({})).map(({ email, sub }) => [email, sub]));
}

const selectRange = prepared((db, { admins }, p: { first: string; end: string }) =>
  db
    .select()
    .from(admins)
    .where(and(gte(admins.email, p.first), lt(admins.email, p.end))),
);

/** The bindings that start as this email does, which include all of its spellings. */
function* bindingsNear(email: string): Op<Bindings> {
  const first = email.charAt(0);
  const rows = yield* selectRange({ first, end: endOfPrefix(first) });
  return new Map(rows.map((row) => [row.email, row.sub]));
}

export function boundSpellings(bindings: Bindings, email: string): string[] {
  return [...bindings.keys()].filter((bound) => canonicalEmail(bound) === canonicalEmail(email));
}

/**
 * The `sub` that this email is bound to, under any spelling. A database may have two spellings
 * bound to different accounts. Each then keeps its own, and a third spelling has no holder.
 */
export function holderIn(bindings: Bindings, email: string): string | undefined {
  const subs = new Set(boundSpellings(bindings, email).map((bound) => bindings.get(bound)));
  return subs.size === 1 ? [...subs][0] : bindings.get(email);
}

/** Erasure keeps the binding, so the email's next owner cannot claim it. */
export function* holderOf(email: string): Op<string | undefined> {
  return holderIn(yield* bindingsNear(email), email);
}

/** This email's bindings stay as given until the transaction ends. Take subjects' locks first. */
export function* lockBinding(email: string): Op<Bindings> {
  yield* lock(`admin ${canonicalEmail(email)}`);
  return yield* bindingsNear(email);
}

/** Binds this spelling and moves every other, so that the mailbox has one holder. */
function* bind(context: Context, email: string, { id, sub }: Person, actor: string): Op<void> {
  const spellings = new Set([email, ...boundSpellings(yield* bindingsNear(email), email)]);
  yield* query((db, { admins }) =>
    db
      .insert(admins)
      .values([...spellings].map((spelling) => ({ email: spelling, sub })))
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
  if (boundSpellings(yield* lockBinding(email), email).length > 0) return;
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
