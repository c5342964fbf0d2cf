import type { Severity } from './flag.js';
import type { AccessChange } from './standing.js';

export interface Rule extends AccessChange {
  flag: Severity | null;
}

const rule = (endSessions: boolean, signIn: Rule['signIn'], flag: Rule['flag']): Rule => ({
  endSessions,
  signIn,
  flag,
});

/**
 * It ends sessions wherever Google's guide requires that. The flags, and the rows for events that
 * the guide lacks, are our choice. A row is named for an event type, or for `type:reason`.
 */
export const DEFAULT_POLICY = {
  'sessions-revoked': rule(true, 'keep', null),
  'tokens-revoked': rule(true, 'keep', null),
  'account-disabled:hijacking': rule(true, 'keep', 'high'),
  'account-disabled:bulk-account': rule(false, 'keep', 'medium'),
  'account-disabled': rule(true, 'block', 'medium'),
  'account-enabled': rule(false, 'unblock', null),
  'account-credential-change-required': rule(false, 'keep', 'medium'),
  'credential-compromise': rule(true, 'keep', 'high'),
  'account-purged': rule(true, 'block', 'low'),
  'token-revoked': rule(false, 'keep', null),
  verification: rule(false, 'keep', null),
  // Found by polling Google Workspace. None blocks: Google itself refuses a suspended account.
  'workspace:suspended': rule(true, 'keep', null),
  'workspace:archived': rule(true, 'keep', null),
  'workspace:deleted': rule(true, 'keep', null),
  'workspace:hijacked': rule(true, 'keep', 'high'),
  'workspace:password-leak': rule(true, 'keep', 'high'),
  'workspace:suspicious-cookie': rule(true, 'keep', 'high'),
  'workspace:spam': rule(true, 'keep', 'medium'),
  'workspace:disabled': rule(true, 'keep', 'medium'),
  'workspace:cookies-reset': rule(true, 'keep', null),
  'workspace:password-reset': rule(true, 'keep', null),
};

export type PolicyRow = keyof typeof DEFAULT_POLICY;
export type WorkspaceRow = Extract<PolicyRow, `workspace:${string}`>;
export type Policy = Record<PolicyRow, Rule>;

export const POLICY_ROWS = Object.keys(DEFAULT_POLICY) as PolicyRow[];

export function isPolicyRow(name: string): name is PolicyRow {
  return Object.hasOwn(DEFAULT_POLICY, name);
}

export function isWorkspaceRow(row: string): row is WorkspaceRow {
  return row.startsWith('workspace:') && isPolicyRow(row);
}

export function rowFor(type: string, reason: string | null): PolicyRow | undefined {
  return [`${type}:${reason}`, type].find(isPolicyRow);
}
