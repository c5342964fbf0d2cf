// What riscgate must do, written from its contract. It shares no code with the product.

export const SEVERITIES = ['low', 'medium', 'high'];

interface Rule {
  ends?: true;
  blocks?: true;
  unblocks?: true;
  flag?: string;
}

const DEFAULT_POLICY = {
  'sessions-revoked': { ends: true },
  'tokens-revoked': { ends: true },
  'account-disabled:hijacking': { ends: true, flag: 'high' },
  'account-disabled:bulk-account': { flag: 'medium' },
  'account-disabled': { ends: true, blocks: true, flag: 'medium' },
  'account-enabled': { unblocks: true },
  'account-credential-change-required': { flag: 'medium' },
  'credential-compromise': { ends: true, flag: 'high' },
  'account-purged': { ends: true, blocks: true, flag: 'low' },
  'token-revoked': {},
  verification: {},
} satisfies Record<string, Rule>;

export type Row = keyof typeof DEFAULT_POLICY;
export const POLICY: Record<Row, Rule> = DEFAULT_POLICY;

/** `iat` is Google's time in seconds. The moments are `performance.now()`, or Infinity until then. */
export interface SecurityEvent {
  jti: string;
  row: Row;
  iat: number;
  firstSentAt: number;
  acknowledgedAt: number;
}

export interface Session {
  token: string;
  iat: number;
  openedAt: number;
}

export interface Person {
  sub: string;
  events: SecurityEvent[];
  sessions: Session[];
}

export type Verdict = 'accept' | 'refuse' | 'either';

/** The last `iat` among the events that do this; zero if none does. */
export function latest(events: SecurityEvent[], effect: keyof Rule): number {
  return Math.max(0, ...events.filter(({ row }) => POLICY[row][effect]).map(({ iat }) => iat));
}

export function isBlocked(against: SecurityEvent[], inFavour = against): boolean {
  const disabled = latest(against, 'blocks');
  return disabled > 0 && disabled >= latest(inFavour, 'unblocks');
}

/**
 * What a request that ran from `began` until now must say of an ID token, or of its session.
 * An event acknowledged before it began has surely committed. Any other that was ever sent may
 * have, even if no answer came. A verdict is given only if it holds in the best and the worst case.
 */
export function verdictOn({ events }: Person, iat: number, began = Infinity): Verdict {
  const sure = events.filter(({ acknowledgedAt }) => acknowledgedAt < began);
  const possible = events.filter(({ firstSentAt }) => firstSentAt < Infinity);
  const denied = (against: SecurityEvent[], inFavour: SecurityEvent[]): boolean =>
    iat <= latest(against, 'ends') || isBlocked(against, inFavour);
  if (denied(sure, possible)) return 'refuse';
  return denied(possible, sure) ? 'either' : 'accept';
}
