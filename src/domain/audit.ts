export const AUDIT_ACTIONS = [
  'event.applied',
  'event.retried',
  'webhook.retried',
  'account.signed_out_everywhere',
  'account.sessions_revoked',
  'account.blocked',
  'account.unblocked',
  'account.erased',
  'flag.resolved',
  'admin.bound',
  'sessions.revoked_all',
] as const;

export type AuditAction = (typeof AUDIT_ACTIONS)[number];

/** Of profiles it holds only admins' emails, so it can stay whole when an account is erased. */
export interface AuditEntry {
  id: string;
  at: number;
  /** An admin's email, or `google`, `user`, `app`, `api-token` or `cli`. */
  actor: string;
  action: AuditAction;
  accountId: string | null;
  sub: string | null;
  /** The id of the event, flag or job concerned. */
  ref: string | null;
  /** What was done, in our words. */
  detail: string;
  /** Why, in the admin's words. */
  note: string | null;
}

/** Who is doing something, and why. */
export type Act = Pick<AuditEntry, 'actor' | 'note'>;
