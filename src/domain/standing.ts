import { SECOND } from './time.js';

/**
 * What events and admins have decided about one Google `sub`. Each of the three times only moves
 * forward, so events may come in any order, any number of times, and leave the same standing
 * (guarantee 3). Zero means never.
 */
export interface Standing {
  /** ID tokens issued at or before this time, and the sessions they opened, are dead. */
  cutoff: number;
  disabledAt: number;
  enabledAt: number;
  /** An admin's block. No event lifts it. */
  adminBlocked: boolean;
  /** When it last became blocked or unblocked. It rises strictly, which orders webhooks. */
  blockChangedAt: number;
  /** The cut-off of the last `revoke-all`, which `cutoff` then includes. */
  revokedAllAt?: number;
}

const CLEAN_STANDING: Standing = {
  cutoff: 0,
  disabledAt: 0,
  enabledAt: 0,
  adminBlocked: false,
  blockChangedAt: 0,
};

/** A person's stored standing, if they have one, together with the cut-off for everyone. */
export function fullStanding(own: Standing | null | undefined, revokedAllAt: number): Standing {
  const standing = own ?? CLEAN_STANDING;
  if (revokedAllAt === 0) return standing;
  return { ...standing, cutoff: Math.max(standing.cutoff, revokedAllAt), revokedAllAt };
}

/** What an event does to access. */
export interface AccessChange {
  endSessions: boolean;
  signIn: 'block' | 'unblock' | 'keep';
}

export function afterEvent(standing: Standing, change: AccessChange, at: number): Standing {
  return {
    ...standing,
    cutoff: Math.max(standing.cutoff, change.endSessions ? at : 0),
    disabledAt: Math.max(standing.disabledAt, change.signIn === 'block' ? at : 0),
    enabledAt: Math.max(standing.enabledAt, change.signIn === 'unblock' ? at : 0),
  };
}

/** Lifts both blocks. It cancels only Google's latest disabling, so a later one blocks again. */
export function afterUnblock(standing: Standing): Standing {
  const enabledAt = blockedByGoogle(standing) ? standing.disabledAt + 1 : standing.enabledAt;
  return { ...standing, enabledAt, adminBlocked: false };
}

export function blockedByGoogle(standing: Standing): boolean {
  return standing.disabledAt > 0 && standing.disabledAt >= standing.enabledAt;
}

export function isBlocked(standing: Standing): boolean {
  return standing.adminBlocked || blockedByGoogle(standing);
}

export interface BlockChange {
  to: 'blocked' | 'unblocked';
  at: number;
}

export function blockChange(before: Standing, after: Standing, now: number): BlockChange | null {
  if (isBlocked(before) === isBlocked(after)) return null;
  const at = Math.max(now, before.blockChangedAt + 1);
  return { to: isBlocked(after) ? 'blocked' : 'unblocked', at };
}

/** A tie goes to the revocation: `iat` has one-second steps. */
export function predates(tokenIssuedAt: number, cutoff: number): boolean {
  return tokenIssuedAt <= cutoff;
}

export type Denial = 'account_blocked' | 'token_predates_revocation';

/**
 * Why an ID token issued at this time gives no access, if it gives none. Sign-in (guarantee 4) and
 * every session check (guarantee 1) both apply this rule.
 */
export function denial(standing: Standing, tokenIssuedAt: number): Denial | undefined {
  if (isBlocked(standing)) return 'account_blocked';
  if (predates(tokenIssuedAt, standing.cutoff)) return 'token_predates_revocation';
  return undefined;
}

/**
 * The same rule for a session that Google did not open, such as one from a password or a magic
 * link. Google's block does not apply, since its guide says to offer another way to sign in.
 */
export function linkedDenial(standing: Standing, startedAt: number): Denial | undefined {
  // Google's times are whole seconds, and its event may be from any moment of that second.
  const start = standing.cutoff % SECOND === 0 ? startedAt - (startedAt % SECOND) : startedAt;
  return denial({ ...standing, disabledAt: 0 }, Math.max(start, 1));
}
