// Who polls each source, and how its last poll went. A poll can outlast its interval, so it holds a lease.
import { lock, prepared, wholeRow, type Context, type Op } from '../database/query.js';
import type { Tables } from '../database/tables.js';
import { storable } from '../domain/text.js';
import { CLOCK_SKEW } from '../domain/time.js';
import { isCompletePoll, WorkspaceError, type WorkspaceProblem } from '../domain/workspace.js';
import { raiseAlert } from '../webhooks/outbox.js';
import { pollName, SOURCES, type Source } from './sources.js';

export type PollRow = Tables['polls']['$inferSelect'];

/** The row of each source that has been polled. `reports` is version 0.1.0's one row for all reports. */
export type PollRows = Partial<Record<Source | 'reports', PollRow>>;

export interface Lease {
  customer: string;
  source: Source;
  /** The same for all the polls of one process. */
  holder: string;
  duration: number;
}

const select = prepared((db, { polls }, p: { names: string }, oneOf) =>
  db.select().from(polls).where(oneOf(polls.name, p.names)),
);

const save = prepared((db, { polls }, p: PollRow) => {
  const { name, ...rest } = wholeRow(polls, p);
  return db
    .insert(polls)
    .values({ name, ...rest })
    .onConflictDoUpdate({ target: polls.name, set: rest });
});

export function* readPolls(_context: Context, customer: string): Op<PollRows> {
  const names = [...SOURCES, 'reports' as const].map((source) => pollName(customer, source));
  const rows = yield* select({ names: JSON.stringify(names) });
  return Object.fromEntries(rows.map((row) => [row.name.split(' ')[0], row])) as PollRows;
}

function* lockPolls(context: Context, customer: string): Op<PollRows> {
  yield* lock(`polls ${customer}`);
  return yield* readPolls(context, customer);
}

/** The time up to which a source has been read. */
export function positionOf(rows: PollRows, source: Source, now: number): number {
  const row = rows[source] ?? rows.reports;
  return row?.goodAt ?? row?.firstAt ?? now;
}

/** How many processes are polling, counting this holder. */
export function countPollers(rows: PollRows, holder: string, now: number): number {
  const running = Object.values(rows).filter((row) => row.holder !== null && row.leaseUntil > now);
  return new Set([holder, ...running.map((row) => row.holder)]).size;
}

/** Whether nobody is polling, and the last poll either began by `dueIfBefore` or was cut short. */
export function isDue(
  row: PollRow | undefined,
  lease: Lease,
  dueIfBefore: number,
  now: number,
): boolean {
  if (!row) return true;
  // A time far ahead was written by a wrong clock.
  const farAhead = now + lease.duration + CLOCK_SKEW;
  if (row.holder !== null) return row.leaseUntil <= now || row.leaseUntil > farAhead;
  return row.lastAt <= dueIfBefore || row.lastAt > farAhead;
}

/** Takes the lease if the poll is due, and gives the rows as they were. */
export function* beginPoll(
  context: Context,
  lease: Lease,
  dueIfBefore: number,
): Op<PollRows | undefined> {
  const { now } = context;
  const { customer, source, holder, duration } = lease;
  const rows = yield* lockPolls(context, customer);
  if (!isDue(rows[source], lease, dueIfBefore, now)) return undefined;
  const last = rows[source] ?? {
    name: pollName(customer, source),
    firstAt: positionOf(rows, source, now),
    goodAt: null,
    problem: null,
    detail: null,
    backlog: 0,
  };
  yield* save({ ...last, holder, leaseUntil: now + duration, lastAt: now });
  return rows;
}

export function* renewPoll(context: Context, lease: Lease, backlog: number): Op<PollRows> {
  const rows = yield* lockPolls(context, lease.customer);
  const row = rows[lease.source];
  if (row?.holder === lease.holder)
    yield* save({ ...row, backlog, leaseUntil: context.now + lease.duration });
  return rows;
}

/** Gives up a poll, to be done again at once. Its source is behind if it has long had no good one. */
export function* handOverPoll(
  context: Context,
  { customer, source, holder }: Lease,
  backlog: number,
  interval: number,
): Op<void> {
  const { now } = context;
  const row = (yield* lockPolls(context, customer))[source];
  if (row?.holder !== holder) return;
  const isBehind = isCompletePoll(row.problem) && now - (row.goodAt ?? row.firstAt) > 2 * interval;
  const { problem, message } = new WorkspaceError('behind', `${source}: its poll was cut short`);
  yield* save({ ...row, backlog, leaseUntil: now, ...(isBehind && { problem, detail: message }) });
}

/** Only a complete poll moves our position. A problem is announced when the first source meets it. */
export function* endPoll(
  context: Context,
  { customer, source, holder }: Lease,
  problem: WorkspaceProblem | null,
  detail: string | null,
  backlog: number,
): Op<void> {
  const rows = yield* lockPolls(context, customer);
  const row = rows[source];
  if (row?.holder !== holder) return;
  const goodAt = isCompletePoll(problem) ? row.lastAt : row.goodAt;
  yield* save({
    ...row,
    holder: null,
    goodAt,
    problem,
    detail: detail && storable(detail, 4096),
    backlog,
  });
  if (problem && !SOURCES.some((other) => rows[other]?.problem === problem)) {
    yield* raiseAlert(context, { workspace: { problem, age: goodAt && context.now - goodAt } });
  }
}
