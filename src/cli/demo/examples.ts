import type { FlagOutcome } from '../../domain/flag.js';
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
/** Signs in to an app that keeps its own sessions. */
export const OWN_LOGIN = example(9, 'own-login', 'Own Login Example');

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
  OWN_LOGIN,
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

export type DeviceName = keyof typeof DEVICES;

/** Each device has a network of its own, among those reserved for examples. */
export function ipOf(example: Example, device: DeviceName): string {
  const network = { laptop: '192.0.2', phone: '198.51.100', desktop: '203.0.113' }[device];
  return `${network}.${20 + EXAMPLES.indexOf(example)}`;
}

export type Step =
  | { signIn: DeviceName }
  | { useLatestSession: true }
  | { event: EventName }
  | { resolve: FlagOutcome; note: string };

/** The demo's past, oldest first: how many hours ago, whose account, and what happened. */
export const HISTORY: [number, Example, Step][] = [
  [1100, OWN_LOGIN, { signIn: 'laptop' }],
  [800, OWN_LOGIN, { signIn: 'phone' }],
  [330, HIJACKED, { signIn: 'laptop' }],
  [310, TRAVELLER, { signIn: 'laptop' }],
  [305, LEAKED, { signIn: 'laptop' }],
  [300, DELETED, { signIn: 'phone' }],
  [290, TRAVELLER, { event: 'sessions-revoked' }],
  [280, USER, { signIn: 'laptop' }],
  [270, USER, { event: 'account-credential-change-required' }],
  [266, USER, { resolve: 'safe', note: 'Only their usual laptop has signed in.' }],
  [262, DISABLED, { signIn: 'desktop' }],
  [240, TRAVELLER, { event: 'tokens-revoked' }],
  [239, TRAVELLER, { event: 'token-revoked' }],
  [215, DELETED, { event: 'account-purged' }],
  [200, OWN_LOGIN, { signIn: 'laptop' }],
  [190, HIJACKED, { signIn: 'laptop' }],
  [170, DISABLED, { event: 'sessions-revoked' }],
  [168, TRAVELLER, { event: 'sessions-revoked' }],
  [150, DISABLED, { signIn: 'phone' }],
  [140, DISABLED, { event: 'account-disabled:hijacking' }],
  [130, DISABLED, { resolve: 'compromised', note: 'The new phone exported their data.' }],
  [122, DISABLED, { event: 'account-disabled' }],
  [121, TRAVELLER, { event: 'token-revoked' }],
  [100, BULK, { signIn: 'desktop' }],
  [96, BULK, { event: 'account-disabled:bulk-account' }],
  [52, LEAKED, { event: 'account-credential-change-required' }],
  [51, LEAKED, { event: 'sessions-revoked' }],
  [50, LEAKED, { signIn: 'laptop' }],
  [27, LEAKED, { event: 'credential-compromise' }],
  [20, TRAVELLER, { signIn: 'phone' }],
  [14.5, OWN_LOGIN, { signIn: 'desktop' }],
  [9, OWN_LOGIN, { event: 'account-disabled:hijacking' }],
  [6, TRAVELLER, { event: 'account-credential-change-required' }],
  [3.1, HIJACKED, { signIn: 'desktop' }],
  [3, USER, { signIn: 'laptop' }],
  [0.2, HIJACKED, { useLatestSession: true }],
];
