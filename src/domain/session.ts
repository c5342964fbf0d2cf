import type { User } from './account.js';
import { denial, predates, type Standing } from './standing.js';
import { iso, MINUTE } from './time.js';

export const MAX_LIVE_SESSIONS = 100;

export type EndReason =
  | 'signed_out'
  | 'signed_out_everywhere'
  | 'displaced'
  | 'expired'
  | 'idle'
  | 'security_event'
  | 'admin_revoked'
  | 'admin_blocked'
  | 'app_revoked'
  | 'revoked_all';

/** The part of a session that decides whether it is live. */
export interface SessionState {
  /** The `iat` of the ID token that opened it. */
  tokenIssuedAt: number;
  /** When it ends unless it is used again. Never after `expiresAt`. */
  idleUntil: number;
  expiresAt: number;
  endReason: EndReason | null;
}

export interface Session extends SessionState {
  tokenHash: string;
  id: string;
  accountId: string;
  createdAt: number;
  lastSeenAt: number;
  endedAt: number | null;
  /** The policy row of the security event that ended it. */
  endCause: string | null;
  ip: string | null;
  userAgent: string | null;
}

/** What a session check answers. */
export interface SignedIn {
  user: User;
  session: { id: string; createdAt: string; expiresAt: string };
}

export function showSession(
  session: Pick<Session, 'id' | 'createdAt' | 'expiresAt'>,
): SignedIn['session'] {
  return { id: session.id, createdAt: iso(session.createdAt), expiresAt: iso(session.expiresAt) };
}

/** A session that was live when it was read. */
export interface LiveSession extends Pick<Session, 'idleUntil'> {
  /** In the form that was last asked for. Keeping both would double the cache. */
  answer: SignedIn | string;
  sub: string;
  /** When its use should next be written. */
  touchAt: number;
}

export function answerAsJson(live: LiveSession): string {
  if (typeof live.answer !== 'string') live.answer = JSON.stringify(live.answer);
  return live.answer;
}

/** A copy, because a host app may change what it is given. */
export function readAnswer(live: LiveSession | undefined): SignedIn | undefined {
  if (!live) return undefined;
  if (typeof live.answer === 'string') live.answer = JSON.parse(live.answer) as SignedIn;
  return { user: { ...live.answer.user }, session: { ...live.answer.session } };
}

export function whyExpired(session: SessionState, now: number): 'expired' | 'idle' | undefined {
  if (now < session.idleUntil) return undefined;
  return session.idleUntil < session.expiresAt ? 'idle' : 'expired';
}

/**
 * Why a session is dead, or undefined while it is live. It consults the standing, which is
 * committed before Google gets its 202, so it needs no job to have run (guarantee 1).
 */
export function whyEnded(
  session: SessionState,
  standing: Standing,
  now: number,
): EndReason | undefined {
  const { endReason, tokenIssuedAt } = session;
  const denied = predates(tokenIssuedAt, standing.revokedAllAt ?? 0)
    ? 'revoked_all'
    : 'security_event';
  return endReason ?? whyExpired(session, now) ?? (denial(standing, tokenIssuedAt) && denied);
}

/** Last-seen is written rarely, so that a session check is almost always a pure read. */
export function touchInterval(idle: number): number {
  return Math.min(15 * MINUTE, idle / 10);
}

/** It is due at once if the stored expiry was worked out under another `SESSION_IDLE`. */
export function nextTouch(
  { lastSeenAt, idleUntil, expiresAt }: Pick<Session, 'lastSeenAt' | 'idleUntil' | 'expiresAt'>,
  idle: number,
): number {
  return idleUntil === Math.min(lastSeenAt + idle, expiresAt)
    ? lastSeenAt + touchInterval(idle)
    : 0;
}
