import { randomBytes } from 'node:crypto';
import { and, eq, gt } from 'drizzle-orm';
import { prepared, type Context, type Op } from '../database/query.js';
import type { Store } from '../database/store.js';
import { hashToken } from '../domain/session-token.js';
import { MINUTE } from '../domain/time.js';

const LIFETIME = 10 * MINUTE;

const insert = prepared((db, { nonces }, p: { hash: string; expiresAt: number }) =>
  db.insert(nonces).values({ hash: p.hash, expiresAt: p.expiresAt, spent: false }),
);

const spend = prepared((db, { nonces }, p: { hash: string; now: number }) =>
  db
    .update(nonces)
    .set({ spent: true })
    .where(and(eq(nonces.hash, p.hash), eq(nonces.spent, false), gt(nonces.expiresAt, p.now)))
    .returning({ hash: nonces.hash }),
);

const select = prepared((db, { nonces }, p: { hash: string }) =>
  db.select({ hash: nonces.hash }).from(nonces).where(eq(nonces.hash, p.hash)),
);

export function* saveNonce({ now }: Context, hash: string): Op<void> {
  yield* insert({ hash, expiresAt: now + LIFETIME });
}

export async function issueNonce(store: Store): Promise<string> {
  const nonce = randomBytes(24).toString('base64url');
  await store.run(saveNonce, hashToken(nonce));
  return nonce;
}

/** One of ours works once. Any other is ignored unless one is required: iOS may add its own. */
export function* acceptNonce(
  { now }: Context,
  hash: string | undefined,
  required: boolean,
): Op<boolean> {
  if (hash === undefined) return !required;
  if ((yield* spend({ hash, now })).length > 0) return true;
  return !required && (yield* select({ hash })).length === 0;
}
