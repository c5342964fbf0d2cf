// What is polled. Each source has a lease and a window of its own, so that a failure or a large
// batch in one delays no other.
import type { Config } from '../config/settings.js';
import type { WorkspaceRow } from '../domain/policy.js';
import type { ReportApp } from '../google/admin-api.js';

/** Google's name for each report that we read, with its audit log and its row in the policy. */
export const REPORTS = {
  account_disabled_hijacked: ['login', 'workspace:hijacked'],
  account_disabled_password_leak: ['login', 'workspace:password-leak'],
  user_signed_out_due_to_suspicious_session_cookie: ['login', 'workspace:suspicious-cookie'],
  account_disabled_spamming: ['login', 'workspace:spam'],
  account_disabled_spamming_through_relay: ['login', 'workspace:spam'],
  account_disabled_generic: ['login', 'workspace:disabled'],
  RESET_SIGNIN_COOKIES: ['admin', 'workspace:cookies-reset'],
  CHANGE_PASSWORD: ['admin', 'workspace:password-reset'],
  // For a suspension that is lifted before the next sweep.
  SUSPEND_USER: ['admin', 'workspace:suspended'],
} satisfies Record<string, [ReportApp, WorkspaceRow]>;

export type ReportName = keyof typeof REPORTS;
export type Source = ReportName | 'directory';

export const SOURCES: Source[] = [...(Object.keys(REPORTS) as ReportName[]), 'directory'];

/** The name of the source's row in the table `polls`. */
export function pollName(customer: string | undefined, source: Source | 'reports'): string {
  return `${source} ${customer}`;
}

/** The directory is swept at every fifth poll. */
export function intervalOf({ workspacePollInterval }: Config, source: Source): number {
  return workspacePollInterval * (source === 'directory' ? 5 : 1);
}
