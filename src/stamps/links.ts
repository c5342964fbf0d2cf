// A link is never deleted. An intruder could otherwise unlink Google, and so keep a session.
import { eq } from 'drizzle-orm';
import { prepared, wholeRow, type Context, type Op } from '../database/query.js';
import type { Store } from '../database/store.js';
import type { Links } from '../domain/links.js';
import { hashToken } from '../domain/session-token.js';

const insertIfNew = prepared((db, { links }, p: { userHash: string; sub: string }) =>
  db.insert(links).values(wholeRow(links, p)).onConflictDoNothing(),
);

const select = prepared((db, { links }, p: { userHash: string }) =>
  db.select({ sub: links.sub }).from(links).where(eq(links.userHash, p.userHash)),
);

export function* saveLink(_context: Context, userHash: string, sub: string): Op<void> {
  yield* insertIfNew({ userHash, sub });
}

export function* linkedSubs(_context: Context, userHash: string): Op<string[]> {
  return (yield* select({ userHash })).map(({ sub }) => sub);
}

/** An app's user id may be of any length, or an email, so only its hash is stored. */
export function linksIn(store: Store): Links {
  return {
    save: (userId, sub) => store.run(saveLink, hashToken(userId), sub),
    subsOf: (userId) => store.run(linkedSubs, hashToken(userId)),
  };
}
