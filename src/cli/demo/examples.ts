import { isWorkspaceRow, POLICY_ROWS } from '../../domain/policy.js';
import type { IdTokenClaims } from '../../simulator/claims.js';
import type { EventName } from '../../simulator/wire.js';

export interface Example extends IdTokenClaims {
  email: string;
  name: string;
}

const example = (n: number, mailbox: string, name: string, hd?: string): Example => ({
  sub: `1000000000000000000${String(n).padStart(2, '0')}`,
  email: `${mailbox}@example.com`,
  name,
  hd,
});

export const ADMIN = example(0, 'admin', 'Example Admin', 'example.com');
export const HIJACKED = example(1, 'hijacked', 'Hijacked Example');
export const USER = example(2, 'user', 'Example User');
const LEAKED = example(3, 'leaked', 'Leaked Password Example');
const BULK = example(4, 'bulk-4821', 'Bulk Example');
const DISABLED = example(5, 'disabled', 'Disabled Example');
const DELETED = example(6, 'deleted', 'Deleted Example');
const TRAVELLER = example(7, 'traveller', 'Travelling Example');

export const EMPLOYEE = example(8, 'employee', 'Example Employee', 'example.com');

export const EXAMPLES = [
  ADMIN,
  USER,
  EMPLOYEE,
  HIJACKED,
  LEAKED,
  BULK,
  DISABLED,
  DELETED,
  TRAVELLER,
];

/** The events that Google pushes, as opposed to what polling finds. */
export const PUSHED = POLICY_ROWS.filter((row): row is EventName => !isWorkspaceRow(row));

export const DEVICES = {
  laptop:
    'Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36',
  phone:
    'Mozilla/5.0 (iPhone; CPU iPhone OS 18_0 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/18.0 Mobile/15E148 Safari/604.1',
  desktop: 'Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:140.0) Gecko/20100101 Firefox/140.0',
};

/** The demo's past, oldest first: hours ago, who, and a sign-in's device or an event. */
export const HISTORY: [number, Example, keyof typeof DEVICES | EventName][] = [
  [310, TRAVELLER, 'laptop'],
  [305, LEAKED, 'laptop'],
  [300, DELETED, 'phone'],
  [290, TRAVELLER, 'sessions-revoked'],
  [262, DISABLED, 'desktop'],
  [240, TRAVELLER, 'tokens-revoked'],
  [239, TRAVELLER, 'token-revoked'],
  [215, DELETED, 'account-purged'],
  [190, HIJACKED, 'laptop'],
  [170, DISABLED, 'sessions-revoked'],
  [168, TRAVELLER, 'sessions-revoked'],
  [150, DISABLED, 'phone'],
  [122, DISABLED, 'account-disabled'],
  [121, TRAVELLER, 'token-revoked'],
  [100, BULK, 'desktop'],
  [96, BULK, 'account-disabled:bulk-account'],
  [75, HIJACKED, 'phone'],
  [52, LEAKED, 'account-credential-change-required'],
  [51, LEAKED, 'sessions-revoked'],
  [50, LEAKED, 'phone'],
  [27, LEAKED, 'credential-compromise'],
  [20, TRAVELLER, 'phone'],
  [6, TRAVELLER, 'account-credential-change-required'],
  [3, USER, 'laptop'],
  [1, HIJACKED, 'desktop'],
];
