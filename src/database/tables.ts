import { sql } from 'drizzle-orm';
import type * as core from 'drizzle-orm/sqlite-core';
import type { AuditAction } from '../domain/audit.js';
import type { Flag, FlagOutcome } from '../domain/flag.js';
import type { Job, JobKind } from '../domain/job.js';
import type { PolicyRow, WorkspaceRow } from '../domain/policy.js';
import type { EventEffect, EventStatus, SecurityEvent } from '../domain/security-event.js';
import type { EndReason } from '../domain/session.js';
import type { StreamProblem } from '../domain/stream-health.js';
import type { WorkspaceProblem } from '../domain/workspace.js';

/** One database's column builders, typed as SQLite's. */
export interface Dialect {
  table: typeof core.sqliteTable;
  index: typeof core.index;
  uniqueIndex: typeof core.uniqueIndex;
  primaryKey: typeof core.primaryKey;
  text: (name?: string) => core.SQLiteTextBuilderInitial<'', [string, ...string[]], undefined>;
  integer: (name?: string) => core.SQLiteIntegerBuilderInitial<''>;
  boolean: (name?: string) => core.SQLiteBooleanBuilderInitial<''>;
  json: () => core.SQLiteTextJsonBuilderInitial<''>;
}

export type Tables = ReturnType<typeof defineTables>;

/** The schema. Ids sort by time, so an index that ends in `id` also gives date order. */
// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- drizzle infers it
export function defineTables(dialect: Dialect) {
  const { table, index, uniqueIndex, primaryKey, text, integer, boolean, json } = dialect;

  const accounts = table(
    'accounts',
    {
      id: text().primaryKey(),
      sub: text().notNull(),
      email: text(),
      emailVerified: boolean().notNull(),
      name: text(),
      givenName: text(),
      familyName: text(),
      picture: text(),
      locale: text(),
      hostedDomain: text(),
      createdAt: integer().notNull(),
      lastSignInAt: integer().notNull(),
      lastTokenIssuedAt: integer().notNull(),
      /** Its rows in `search_terms`, each after a line feed. */
      terms: text().notNull(),
      allowedByEmail: boolean('by_address').notNull().default(false),
    },
    (t) => [
      uniqueIndex('accounts_by_sub').on(t.sub),
      index('accounts_by_domain')
        .on(t.hostedDomain)
        .where(sql`hosted_domain is not null`),
    ],
  );

  const searchTerms = table(
    'search_terms',
    { term: text().notNull(), accountId: text().notNull() },
    (t) => [primaryKey({ columns: [t.term, t.accountId] })],
  );

  // Apart from accounts: a standing can come before the first sign-in, and outlives erasure.
  const standings = table('standings', {
    sub: text().primaryKey(),
    cutoff: integer().notNull(),
    disabledAt: integer().notNull(),
    enabledAt: integer().notNull(),
    adminBlocked: boolean().notNull(),
    blockChangedAt: integer('block_moved_at').notNull(),
  });

  /**
   * Watermarks: times that concern the whole deployment, and only move forward. Each `… seen` is 1
   * once true.
   */
  const watermarks = table('marks', {
    name: text().primaryKey().$type<'revoked all' | 'stream seen' | 'onMessage seen'>(),
    at: integer().notNull(),
  });

  /** One row, from the first stamp on: the random id by which stamps name this database. */
  const identity = table('identity', {
    name: text().primaryKey().$type<'database'>(),
    id: text().notNull(),
  });

  /** A row for each token that was the newest so far. Pruning keeps only the latest. */
  const newestTokens = table(
    'newest_tokens',
    {
      id: text().primaryKey(),
      issuedAt: integer().notNull(),
      /** By the database's clock. */
      seenAt: integer().notNull(),
    },
    (t) => [index('newest_tokens_by_time').on(t.issuedAt)],
  );

  const sessions = table(
    'sessions',
    {
      tokenHash: text().primaryKey(),
      id: text().notNull(),
      accountId: text().notNull(),
      tokenIssuedAt: integer().notNull(),
      createdAt: integer().notNull(),
      lastSeenAt: integer().notNull(),
      idleUntil: integer().notNull(),
      expiresAt: integer().notNull(),
      endedAt: integer(),
      endReason: text().$type<EndReason>(),
      endCause: text(),
      ip: text(),
      userAgent: text(),
    },
    (t) => [
      index('sessions_open')
        .on(t.accountId, t.id)
        .where(sql`ended_at is null`),
      index('sessions_ended')
        .on(t.accountId, t.id)
        .where(sql`ended_at is not null`),
      index('sessions_by_expiry').on(t.idleUntil),
    ],
  );

  /** Sign-ins to an app that keeps its own sessions, for reviewers. */
  const admissions = table(
    'admissions',
    {
      id: text().primaryKey(),
      accountId: text().notNull(),
      at: integer().notNull(),
      ip: text(),
      userAgent: text(),
    },
    (t) => [index('admissions_by_account').on(t.accountId, t.id)],
  );

  /** The Google accounts of an app's users, for a login library that cannot list them. */
  const links = table('links', { userHash: text().notNull(), sub: text().notNull() }, (t) => [
    primaryKey({ columns: [t.userHash, t.sub] }),
  ]);

  const nonces = table(
    'nonces',
    { hash: text().primaryKey(), expiresAt: integer().notNull(), spent: boolean().notNull() },
    (t) => [index('nonces_by_expiry').on(t.expiresAt)],
  );

  const events = table(
    'events',
    {
      id: text().primaryKey(),
      dedupKey: text('repeat_key').notNull(),
      jti: text().notNull(),
      type: text().notNull().$type<SecurityEvent['type']>(),
      uri: text().notNull(),
      sub: text(),
      detail: text(),
      occurredAt: integer().notNull(),
      receivedAt: integer().notNull(),
      cause: text().$type<PolicyRow>(),
      status: text().notNull().$type<EventStatus>(),
      effect: json().$type<EventEffect>(),
    },
    (t) => [
      uniqueIndex('events_by_repeat_key').on(t.dedupKey),
      index('events_by_sub').on(t.sub, t.id),
      index('events_by_type').on(t.type, t.id),
      index('events_by_status').on(t.status, t.id),
    ],
  );

  // A day's count is spread over a few rows, so that concurrent events do not queue for one.
  const eventCounts = table(
    'event_counts',
    {
      day: integer().notNull(),
      type: text().notNull().$type<SecurityEvent['type']>(),
      shard: integer().notNull(),
      count: integer().notNull(),
    },
    (t) => [primaryKey({ columns: [t.day, t.type, t.shard] })],
  );

  const jobs = table(
    'jobs',
    {
      id: text().primaryKey(),
      kind: text().notNull().$type<JobKind>(),
      payload: json().notNull().$type<Job['payload']>(),
      createdAt: integer().notNull(),
      runAt: integer(),
      failures: integer().notNull(),
      lastError: text(),
    },
    (t) => [
      index('jobs_due').on(t.kind, t.runAt, t.id),
      index('jobs_troubled')
        .on(t.kind, t.id)
        .where(sql`failures > 0`),
    ],
  );

  const flags = table(
    'flags',
    {
      id: text().primaryKey(),
      accountId: text().notNull(),
      status: text().notNull().$type<Flag['status']>(),
      rank: integer().notNull(),
      cause: text().notNull(),
      eventCount: integer().notNull(),
      openedAt: integer().notNull(),
      updatedAt: integer().notNull(),
      resolvedAt: integer(),
      resolvedBy: text(),
      outcome: text().$type<FlagOutcome>(),
    },
    (t) => [
      index('flags_by_account').on(t.accountId, t.status),
      index('flags_by_urgency').on(t.status, t.rank, t.id),
      index('flags_by_status').on(t.status, t.id),
      index('flags_by_outcome')
        .on(t.outcome, t.id)
        .where(sql`outcome is not null`),
      uniqueIndex('flags_one_open')
        .on(t.accountId)
        .where(sql`resolved_at is null`),
    ],
  );

  /** The search terms of each flag's account, so that searching the queue reads only the matches. */
  const flagTerms = table(
    'flag_terms',
    {
      status: text().notNull().$type<Flag['status']>(),
      rank: integer().notNull(),
      term: text().notNull(),
      flagId: text().notNull(),
    },
    (t) => [primaryKey({ columns: [t.status, t.rank, t.term, t.flagId] })],
  );

  const audit = table(
    'audit',
    {
      id: text().primaryKey(),
      at: integer().notNull(),
      actor: text().notNull(),
      action: text().notNull().$type<AuditAction>(),
      accountId: text(),
      sub: text(),
      ref: text(),
      detail: text().notNull(),
      note: text(),
    },
    (t) => [
      index('audit_by_account').on(t.accountId, t.id),
      index('audit_by_sub').on(t.sub, t.id),
      index('audit_by_action').on(t.action, t.id),
      index('audit_by_actor').on(t.actor, t.id),
    ],
  );

  /** Ties each admin email to one Google account, since an email can pass to someone else. */
  const admins = table('admins', { email: text().primaryKey(), sub: text().notNull() });

  /** The watchdog's last finding. */
  const streams = table('streams', {
    name: text().primaryKey(),
    problem: text().$type<StreamProblem>(),
    detail: text().notNull(),
    checkedAt: integer('found_at').notNull(),
  });

  /** People whom a Workspace directory has listed, and who have an account or a finding here. */
  const members = table('members', {
    sub: text().primaryKey(),
    customer: text().notNull(),
    /** The last suspension, archiving or deletion that we acted on, and its cut-off. */
    finding: text().$type<WorkspaceRow>(),
    foundAt: integer().notNull(),
  });

  /** For each customer, one row for each name of report, and one for the directory. */
  const polls = table('polls', {
    name: text().primaryKey(),
    /** The process that is polling, until its lease runs out. */
    holder: text(),
    leaseUntil: integer().notNull(),
    /** When the first, the last and the last good poll began. */
    firstAt: integer().notNull(),
    lastAt: integer().notNull(),
    goodAt: integer(),
    problem: text().$type<WorkspaceProblem>(),
    detail: text(),
    /** How many items the poll has read and not yet dealt with. */
    backlog: integer().notNull().default(0),
  });

  /** When each piece of scheduled work is next due, for all processes together. */
  const taskRuns = table('turns', { name: text().primaryKey(), nextAt: integer().notNull() });

  return {
    accounts,
    searchTerms,
    standings,
    watermarks,
    identity,
    newestTokens,
    sessions,
    admissions,
    links,
    nonces,
    events,
    eventCounts,
    jobs,
    flags,
    flagTerms,
    audit,
    admins,
    streams,
    members,
    polls,
    taskRuns,
  };
}
