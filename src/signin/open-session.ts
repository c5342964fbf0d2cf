import { claimAdmin } from '../accounts/admins.js';
import { prepared, wholeRow, type Context, type Op } from '../database/query.js';
import { isFreshToken, toUser } from '../domain/account.js';
import { newId } from '../domain/id.js';
import {
  MAX_LIVE_SESSIONS,
  showSession,
  whyEnded,
  whyExpired,
  type Session,
  type SignedIn,
} from '../domain/session.js';
import { denial, type Denial, type Standing } from '../domain/standing.js';
import { markEnded, openSessions } from '../sessions/sessions.js';
import { acceptNonce } from './nonces.js';
import { lockSignInState, recordSignIn, type VerifiedIdToken } from './record.js';

export interface SignInRequest extends VerifiedIdToken {
  tokenHash: string;
  ip: string | null;
  userAgent: string | null;
  /** Set when the person's email is an admin's, which a fresh token claims if it is free. */
  adminEmail?: string;
  nonceHash?: string;
  requireNonce?: boolean;
}

export type SignInResult = (SignedIn & { isNewUser: boolean }) | { denied: Denial | 'bad_nonce' };

const insertSession = prepared((db, { sessions }, p: Session) =>
  db.insert(sessions).values(wholeRow(sessions, p)),
);

/** At the limit, the oldest live session is ended. Dead ones do not count. */
function* makeRoom(accountId: string, standing: Standing, now: number): Op<void> {
  let live = 0;
  for (const session of yield* openSessions({ accountId })) {
    const { tokenHash, idleUntil } = session;
    const expiry = whyExpired(session, now);
    if (expiry) {
      yield* markEnded({ tokenHash, endedAt: idleUntil, endReason: expiry, endCause: null });
    } else if (!whyEnded(session, standing, now)) {
      live++;
      if (live < MAX_LIVE_SESSIONS) continue;
      yield* markEnded({ tokenHash, endedAt: now, endReason: 'displaced', endCause: null });
    }
  }
}

/** Opens a session, unless the token is from before a revocation (guarantee 4). */
export function* openSession(context: Context, request: SignInRequest): Op<SignInResult> {
  const { now, sessionIdle, sessionMaxAge } = context;
  const { profile, tokenIssuedAt, tokenHash, ip, userAgent, adminEmail } = request;
  const state = yield* lockSignInState(profile.sub);
  const denied = denial(state.standing, tokenIssuedAt);
  if (denied) return { denied };
  const { nonceHash, requireNonce = false } = request;
  if (!(yield* acceptNonce(context, nonceHash, requireNonce))) return { denied: 'bad_nonce' };

  const { account, isNewUser } = yield* recordSignIn(context, request, state);
  if (state.openSessions >= MAX_LIVE_SESSIONS) yield* makeRoom(account.id, state.standing, now);
  if (adminEmail && isFreshToken(tokenIssuedAt, state.account?.lastTokenIssuedAt ?? 0, now))
    yield* claimAdmin(context, adminEmail, account);
  const session: Session = {
    tokenHash,
    id: newId(now),
    accountId: account.id,
    tokenIssuedAt,
    createdAt: now,
    lastSeenAt: now,
    idleUntil: now + Math.min(sessionIdle, sessionMaxAge),
    expiresAt: now + sessionMaxAge,
    endedAt: null,
    endReason: null,
    endCause: null,
    ip,
    userAgent,
  };
  yield* insertSession(session);
  return { user: toUser(account), session: showSession(session), isNewUser };
}
