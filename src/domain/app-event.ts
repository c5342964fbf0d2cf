// An event as an app is told of it, by the receiver's `onEvent` and in the message `event.received`.
import type { Severity } from './flag.js';
import type { Rule } from './policy.js';
import type { EventFacts } from './security-event.js';
import { iso } from './time.js';

interface Details {
  /**
   * The id of Google's token. A duplicate has the same one, and so has another event in the same
   * token.
   */
  jti: string;
  /** `unknown` is a type that riscgate does not know, and `workspace` a finding of its polling. */
  type: EventFacts['type'];
  /** Such as `hijacking` or `bulk-account` for `account-disabled`, and `suspended` for `workspace`. */
  reason: string | null;
  /** When it happened, in RFC 3339. Google gives whole seconds. */
  occurredAt: string;
  /** For `verification`: the state that the test event was asked for with. */
  state: string | null;
  /** For `token-revoked`: it equals one of the revoked token's `refreshTokenKeys`. */
  tokenKey: string | null;
  /** What the policy does to new sign-ins with Google. */
  signIn: Rule['signIn'];
  /** The severity with which the policy flags the account for review. */
  flag: Severity | null;
}

interface Ending {
  /** Whether to end this person's sessions that began by `occurredAt`. */
  endSessions: true;
  /** Google's id for the person. */
  sub: string;
}

interface NotEnding {
  endSessions: false;
  /** Google's id for the person, if the event names one. */
  sub: string | null;
}

/** A verified security event, with what the policy says about it. It is plain JSON. */
export type RiscEvent = Details & (Ending | NotEnding);

export function toAppEvent(
  { jti, type, sub, detail, cause, occurredAt }: EventFacts,
  rule: Rule | null,
  tokenKey: string | null = null,
): RiscEvent {
  const isTest = type === 'verification';
  const reason = type === 'workspace' ? (cause?.split(':')[1] ?? null) : detail;
  const details = {
    jti,
    type,
    reason: isTest ? null : reason,
    occurredAt: iso(occurredAt),
    state: isTest ? detail : null,
    tokenKey,
  };
  // A rule can only act on a person.
  if (sub === null || rule === null)
    return { ...details, sub, endSessions: false, signIn: 'keep', flag: null };
  return { ...details, sub, endSessions: rule.endSessions, signIn: rule.signIn, flag: rule.flag };
}
