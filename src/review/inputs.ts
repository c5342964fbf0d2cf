// What the admin API and the console both accept.
import { z } from 'zod';
import type { AuditFilter } from '../audit/trail.js';
import type { PageRequest, Position } from '../database/page.js';
import { AUDIT_ACTIONS } from '../domain/audit.js';
import { STORED_TYPES } from '../domain/event-types.js';
import { FLAG_OUTCOMES, SEVERITIES } from '../domain/flag.js';
import { EVENT_STATUSES } from '../domain/security-event.js';
import { storable } from '../domain/text.js';
import { DAY } from '../domain/time.js';

export const MAX_NOTE = 2000;

const text = (limit: number): z.ZodString =>
  z
    .string()
    .overwrite((value) => storable(value.replaceAll('\r\n', '\n').trim(), Infinity))
    .max(limit, `is longer than ${limit} characters`);

/** A form sends its unused fields empty. */
export const blankable = <Value>(
  schema: z.ZodType<Value>,
): z.ZodOptional<z.ZodType<Value | undefined>> =>
  z.preprocess((value) => (value === '' ? undefined : value), schema.optional()).optional();

export const note = text(MAX_NOTE).nullish().describe('Why; it goes into the audit trail');
export const noteBody = z.object({ note }).nullish();
export const idParams = z.object({ id: text(255) });

export const pageQuery = z.object({
  limit: blankable(z.coerce.number().int().min(1).max(200)).describe('50 unless given'),
  cursor: blankable(
    z
      .string()
      .max(1024)
      .refine((cursor) => readCursor(cursor), 'is not a nextCursor that this list gave'),
  ),
});

export const accountQuery = pageQuery.extend({
  q: blankable(text(320)).describe('The start of a sub, or of a word in an email or name'),
});

export const flagQuery = accountQuery.extend({
  status: blankable(z.enum(['open', 'resolved'])).describe('open unless given'),
  severity: blankable(z.enum(SEVERITIES)),
  outcome: blankable(z.enum(FLAG_OUTCOMES)).describe('Lists only flags resolved with it'),
});

export const eventQuery = pageQuery.extend({
  type: blankable(z.enum(STORED_TYPES)),
  status: blankable(z.enum(EVENT_STATUSES)),
  sub: blankable(text(255)),
});

const day = blankable(z.iso.date('must be a date such as 2030-01-31'));

export const auditQuery = pageQuery.extend({
  action: blankable(z.enum(AUDIT_ACTIONS)),
  actor: blankable(text(320).toLowerCase()),
  accountId: blankable(text(255)),
  sub: blankable(text(255)),
  from: day.describe('The first day, in UTC'),
  to: day.describe('The last day, in UTC'),
});

function readCursor(cursor: string): Position | undefined {
  const decoded = Buffer.from(cursor, 'base64url').toString();
  const [, id, key] = /^([\da-f-]{36})([^\0]*)$/.exec(decoded) ?? [];
  return id ? { id, key } : undefined;
}

export function writeCursor(position: Position | null): string | null {
  return position && Buffer.from(position.id + (position.key ?? '')).toString('base64url');
}

/** A list's query, with its paging as the store takes it. */
export function paged<Query extends z.infer<typeof pageQuery>>(query: Query): Query & PageRequest {
  const { limit = 50, cursor } = query;
  return { ...query, limit, after: cursor === undefined ? undefined : readCursor(cursor) };
}

export function auditFilter({ from, to, ...query }: z.infer<typeof auditQuery>): AuditFilter {
  return {
    ...paged(query),
    from: from === undefined ? undefined : Date.parse(from),
    to: to === undefined ? undefined : Date.parse(to) + DAY,
  };
}
