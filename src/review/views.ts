// What the admin API shows of each record.
import { z } from 'zod';
import type { ListedAccount } from '../accounts/list.js';
import type { Page } from '../database/page.js';
import { toUser } from '../domain/account.js';
import { AUDIT_ACTIONS, type AuditEntry } from '../domain/audit.js';
import { describeEffect } from '../domain/effect.js';
import { FLAG_OUTCOMES, SEVERITIES, severityOf, type Flag } from '../domain/flag.js';
import type { Job } from '../domain/job.js';
import { EVENT_STATUSES } from '../domain/security-event.js';
import { blockedByGoogle, isBlocked } from '../domain/standing.js';
import { iso, isoOrNull } from '../domain/time.js';
import type { ListedEvent } from '../events/list.js';
import type { ListedFlag } from '../flags/list.js';
import {
  listedSessionSchema,
  showListedSession,
  timeSchema,
  userSchema,
} from '../sessions/schemas.js';
import type { AccountDetail } from './account-detail.js';
import { writeCursor } from './inputs.js';

const maybe = z.string().nullable();

interface List<Item> {
  items: Item[];
  nextCursor: string | null;
}

export function listOf<Item>(item: z.ZodType<Item>): { 200: z.ZodType<List<Item>> } {
  return { 200: z.object({ items: z.array(item), nextCursor: maybe }) };
}

export function showList<Row, Item>(page: Page<Row>, show: (row: Row) => Item): List<Item> {
  return { items: page.items.map(show), nextCursor: writeCursor(page.next) };
}

const bareFlagSchema = z.object({
  id: z.string(),
  status: z.enum(['open', 'resolved']),
  severity: z.enum(SEVERITIES),
  cause: z.string().describe('The policy row of its most severe event'),
  eventCount: z.number(),
  openedAt: timeSchema,
  updatedAt: timeSchema,
  resolvedAt: timeSchema.nullable(),
  resolvedBy: maybe,
  outcome: z.enum(FLAG_OUTCOMES).nullable().describe('Null if it is open, or none was given'),
});

export const flagSchema = bareFlagSchema.extend({
  account: userSchema.pick({ id: true, sub: true, email: true, name: true }),
});

function showBareFlag(flag: Flag): z.infer<typeof bareFlagSchema> {
  return {
    ...flag,
    severity: severityOf(flag),
    openedAt: iso(flag.openedAt),
    updatedAt: iso(flag.updatedAt),
    resolvedAt: isoOrNull(flag.resolvedAt),
  };
}

export function showFlag(flag: ListedFlag): z.infer<typeof flagSchema> {
  return { ...showBareFlag(flag), account: flag.account };
}

export const accountSchema = userSchema.extend({
  blocked: z.boolean(),
  blockedByAdmin: z.boolean(),
  blockedByGoogle: z.boolean(),
  cutoff: timeSchema.nullable().describe('ID tokens issued up to this time are refused'),
  createdAt: timeSchema,
  lastSignInAt: timeSchema.describe('The start of 1970 for an account that has never signed in'),
});

export function showAccount({
  standing,
  ...account
}: ListedAccount): z.infer<typeof accountSchema> {
  return {
    ...toUser(account),
    blocked: isBlocked(standing),
    blockedByAdmin: standing.adminBlocked,
    blockedByGoogle: blockedByGoogle(standing),
    cutoff: isoOrNull(standing.cutoff || null),
    createdAt: iso(account.createdAt),
    lastSignInAt: iso(account.lastSignInAt),
  };
}

export const accountDetailSchema = accountSchema.extend({
  openFlag: bareFlagSchema.nullable(),
  sessions: z.array(
    listedSessionSchema.extend({ endReason: maybe.describe('Null while live'), endCause: maybe }),
  ),
});

export function showAccountDetail(detail: AccountDetail): z.infer<typeof accountDetailSchema> {
  return {
    ...showAccount(detail.account),
    openFlag: detail.flag && showBareFlag(detail.flag),
    sessions: detail.sessions.map((session) => {
      const { endReason, endCause } = session;
      return { ...showListedSession(session), endReason, endCause };
    }),
  };
}

export const eventSchema = z.object({
  id: z.string(),
  jti: z.string(),
  type: z.string().describe('The short name, "workspace" or "unknown"'),
  uri: z.string(),
  detail: maybe.describe("Google's reason, a verification's state, or a finding's source"),
  status: z.enum(EVENT_STATUSES),
  sub: maybe,
  accountId: maybe,
  occurredAt: timeSchema,
  receivedAt: timeSchema,
  effect: maybe.describe('What its job did, in words'),
  error: maybe.describe('Why its job last failed'),
});

export function showEvent(event: ListedEvent): z.infer<typeof eventSchema> {
  return {
    ...event,
    occurredAt: iso(event.occurredAt),
    receivedAt: iso(event.receivedAt),
    effect: event.effect && describeEffect(event.effect),
  };
}

export const deliverySchema = z.object({
  id: z.string().describe('Its webhook-id'),
  type: z.string().describe('The webhook type, or "alert"'),
  sub: maybe,
  status: z.enum(['retrying', 'failed']),
  attempts: z.number(),
  createdAt: timeSchema,
  nextAttemptAt: timeSchema.nullable(),
  error: maybe,
});

export function showDelivery(job: Job): z.infer<typeof deliverySchema> {
  const message = 'type' in job.payload ? job.payload : undefined;
  return {
    id: job.id,
    type: message?.type ?? 'alert',
    sub: (message && 'sub' in message.data && message.data.sub) || null,
    status: job.runAt === null ? 'failed' : 'retrying',
    attempts: job.failures,
    createdAt: iso(job.createdAt),
    nextAttemptAt: isoOrNull(job.runAt),
    error: job.lastError,
  };
}

export const auditSchema = z.object({
  id: z.string(),
  at: timeSchema,
  actor: z.string(),
  action: z.enum(AUDIT_ACTIONS),
  accountId: maybe,
  note: maybe,
  detail: z.string(),
  sub: maybe,
  ref: maybe.describe('The event, flag or job concerned'),
});

export function showAudit(entry: AuditEntry): z.infer<typeof auditSchema> {
  return { ...entry, at: iso(entry.at) };
}
