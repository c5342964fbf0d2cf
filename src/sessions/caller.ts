// A request can wait long after its guard, so a write checks the session again in its transaction.
import { lockSubject } from '../accounts/standings.js';
import type { Context, Op } from '../database/query.js';
import type { User } from '../domain/account.js';
import { readAnswer } from '../domain/session.js';
import { loadSessions } from './load.js';
import { endAllOwnSessions } from './revoke.js';
import { endSession } from './sessions.js';

/** The session behind a request. */
export interface Caller {
  sub: string;
  tokenHash: string;
}

/**
 * The caller, if their session is still live. It takes their lock, so nothing can end the session
 * before this transaction commits. The target's lock is taken too, in the order that events use.
 */
export function* lockCaller(
  context: Context,
  { sub, tokenHash }: Caller,
  targetSub = sub,
): Op<User | undefined> {
  for (const one of new Set([sub, targetSub].sort())) yield* lockSubject(one);
  return readAnswer((yield* loadSessions(context, [tokenHash])).get(tokenHash))?.user;
}

/** Ends the caller's session with this id, or with null all of them. */
export function* signOut(
  context: Context,
  caller: Caller,
  sessionId: string | null,
): Op<'ended' | 'not_found' | 'no_session'> {
  const user = yield* lockCaller(context, caller);
  if (!user) return 'no_session';
  if (sessionId === null) yield* endAllOwnSessions(context, user.sub);
  else if (!(yield* endSession(context, user.id, sessionId))) return 'not_found';
  return 'ended';
}
