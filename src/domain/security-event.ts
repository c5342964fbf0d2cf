import { eventTypeOf, STORED_TYPES } from './event-types.js';
import type { Severity } from './flag.js';
import { rowFor, type Policy, type PolicyRow, type Rule } from './policy.js';
import { findSub, findTokenIdentifier, type TokenIdentifier } from './subject.js';
import { isRecord, optionalText, storable } from './text.js';
import { CLOCK_SKEW, DAY, SECOND } from './time.js';

export const MAX_EVENT_BYTES = 64 * 1024;

/** An event's time is believed this far ahead of our clock, which may be the one that is wrong. */
export const MAX_EVENT_AHEAD = DAY + CLOCK_SKEW;

export const EVENT_STATUSES = ['pending', 'applied', 'ignored', 'failed'] as const;

export type EventStatus = (typeof EVENT_STATUSES)[number];

/** The claims of an event token that has passed every check. */
export interface EventClaims {
  iss: string;
  jti: string;
  iat: number;
  events: Record<string, unknown>;
  sub_id?: unknown;
}

export interface EventFacts {
  jti: string;
  type: (typeof STORED_TYPES)[number];
  uri: string;
  sub: string | null;
  /** The `reason` of `account-disabled`, the `state` of `verification`, or a Workspace finding's source. */
  detail: string | null;
  /** When it happened, by Google's clock. */
  occurredAt: number;
  /** The policy row that applies; none for an event we ignore. */
  cause: PolicyRow | null;
}

export interface ReadEvent extends EventFacts {
  rule: Rule | null;
  revokedToken: TokenIdentifier | null;
}

export interface IncomingEvent extends ReadEvent {
  /** The deduplication key. A digest, since a `jti` may be any string of any length. */
  dedupKey: string;
  /** What an app finds a revoked refresh token by. */
  tokenKey?: string | null;
}

/** What an event's job found to do. */
export interface EventEffect {
  /** Null when its rule ends no sessions. */
  sessionsEnded: number | null;
  signIn: 'blocked' | 'unblocked' | null;
  flag: { id: string; change: 'opened' | 'raised' | 'joined'; severity: Severity } | null;
}

export interface SecurityEvent extends EventFacts {
  id: string;
  dedupKey: string;
  receivedAt: number;
  status: EventStatus;
  effect: EventEffect | null;
}

const NEEDS_NO_SUB = new Set(['verification', 'token-revoked']);

/** Reads the events in one token, usually one, and picks the rule for each. */
export function readEvents(claims: EventClaims, policy: Policy): ReadEvent[] {
  const occurredAt = Math.ceil(claims.iat * SECOND);

  return Object.entries(claims.events).map(([uri, payload]) => {
    const body = isRecord(payload) ? payload : {};
    const type = eventTypeOf(uri);
    const subjects = [body.subject, body.token_subject, claims.sub_id];
    const sub = type === 'verification' ? null : findSub(subjects, claims.iss);
    const detail = optionalText(type === 'verification' ? body.state : body.reason, 256);
    const cause = sub !== null || NEEDS_NO_SUB.has(type) ? rowFor(type, detail) : undefined;
    return {
      jti: storable(claims.jti, 1024),
      type,
      uri: storable(uri, 256),
      sub,
      detail,
      occurredAt,
      cause: cause ?? null,
      rule: cause ? policy[cause] : null,
      revokedToken: type === 'token-revoked' ? findTokenIdentifier(subjects) : null,
    };
  });
}
