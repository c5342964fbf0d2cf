import type { Alert } from './alert.js';
import type { Rule } from './policy.js';
import type { BlockChange } from './standing.js';
import type { TokenIdentifier } from './subject.js';
import { HOUR, MINUTE, SECOND } from './time.js';
import type { WebhookMessage } from './webhook.js';

/** Each kind has a queue of its own, so a slow one never holds up another. */
export interface JobPayloads {
  /** Shares its id with its event. What it does is fixed on receipt, whatever the worker's settings. */
  event: {
    rule: Rule;
    block: BlockChange | null;
    revokedToken: TokenIdentifier | null;
    webhooks: boolean;
    alerts: boolean;
    // Jobs that an earlier release wrote may lack the rest.
    tokenKey?: string | null;
    flagUnknownSubs?: boolean;
    /** Unlike the event's `receivedAt`, this is right even if the server's clock was wrong. */
    arrivedAt?: number;
  };
  webhook: WebhookMessage;
  alert: Alert;
}

export type JobKind = keyof JobPayloads;

/** A row that lives until its effects commit (guarantee 2). */
export interface Job<Kind extends JobKind = JobKind> {
  id: string;
  kind: Kind;
  payload: JobPayloads[Kind];
  createdAt: number;
  /** When it is next due. Null: it has failed for good and waits for an admin. */
  runAt: number | null;
  failures: number;
  lastError: string | null;
}

/** About 29 hours in all, before jitter. */
const DELIVERY_DELAYS = [
  2 * SECOND,
  10 * SECOND,
  MINUTE,
  5 * MINUTE,
  30 * MINUTE,
  HOUR,
  2 * HOUR,
  5 * HOUR,
  10 * HOUR,
  10 * HOUR,
];

const RETRY_DELAYS: Record<JobKind, number[]> = {
  event: [SECOND, 5 * SECOND, 30 * SECOND, 2 * MINUTE, 10 * MINUTE, HOUR],
  webhook: DELIVERY_DELAYS,
  alert: DELIVERY_DELAYS,
};

export const JOB_KINDS = Object.keys(RETRY_DELAYS) as JobKind[];

const MAX_RETRY_AFTER = 10 * HOUR;
/** Messages that failed together come back spread over this share of their wait. */
const JITTER = 0.1;

/** What a failed attempt knows, beside its reason. */
export interface Failure {
  /** The attempt had the job only if it is due by this time: the attempt's start, or its lease's end. */
  dueBy?: number;
  /** The least wait that the endpoint asked for. Null: it asked for no more attempts. */
  wait?: number | null;
  /** The start of the endpoint's response. It is for admins, and never for the log. */
  responseText?: string;
}

/** When a job that has failed this many times runs again, or null if it has failed for good. */
export function nextAttempt(
  kind: JobKind,
  failures: number,
  now: number,
  retryAfter: number | null = 0,
): number | null {
  const delay = RETRY_DELAYS[kind][failures - 1];
  if (delay === undefined || retryAfter === null) return null;
  if (kind === 'event') return now + delay;
  const wait = Math.max(delay, Math.min(retryAfter, MAX_RETRY_AFTER));
  return now + Math.floor(wait * (1 + JITTER * Math.random()));
}
