// Who polls, and how the last poll went. A poll can outlast its interval, so it holds a lease.
import { eq } from 'drizzle-orm';
import { lock, prepared, wholeRow, type Context, type Op } from '../database/query.js';
import type { Tables } from '../database/tables.js';
import { storable } from '../domain/text.js';
import { CLOCK_SKEW } from '../domain/time.js';
import type { WorkspaceProblem } from '../domain/workspace.js';
import { raiseAlert } from '../webhooks/outbox.js';

export type PollRow = Tables['polls']['$inferSelect'];

export interface Turn {
  name: string;
  holder: string;
  lease: number;
}

const select = prepared((db, { polls }, p: { name: string }) =>
  db.select().from(polls).where(eq(polls.name, p.name)),
);

const save = prepared((db, { polls }, p: PollRow) => {
  const { name, ...rest } = wholeRow(polls, p);
  return db
    .insert(polls)
    .values({ name, ...rest })
    .onConflictDoUpdate({ target: polls.name, set: rest });
});

export function* readPoll(_context: Context, name: string): Op<PollRow | undefined> {
  return (yield* select({ name }))[0];
}

function* lockPoll(context: Context, name: string): Op<PollRow | undefined> {
  yield* lock(`poll ${name}`);
  return yield* readPoll(context, name);
}

/** Whether nobody is polling, and the last poll either began by `dueIfBefore` or was cut short. */
export function isDue(
  row: PollRow | undefined,
  { lease }: Turn,
  dueIfBefore: number,
  now: number,
): boolean {
  if (!row) return true;
  // A time far ahead was written by a wrong clock.
  const farAhead = now + lease + CLOCK_SKEW;
  if (row.holder !== null) return row.leaseUntil <= now || row.leaseUntil > farAhead;
  return row.lastAt <= dueIfBefore || row.lastAt > farAhead;
}

export function* beginPoll(
  context: Context,
  turn: Turn,
  dueIfBefore: number,
): Op<PollRow | undefined> {
  const { now } = context;
  const { name, holder, lease } = turn;
  const last = yield* lockPoll(context, name);
  if (!isDue(last, turn, dueIfBefore, now)) return undefined;
  const first = { name, firstAt: now, goodAt: null, problem: null, detail: null };
  const row = { ...(last ?? first), holder, leaseUntil: now + lease, lastAt: now };
  yield* save(row);
  return row;
}

/** A lease of zero hands the poll over, to be done again at once. */
export function* renewPoll(context: Context, { name, holder, lease }: Turn): Op<void> {
  const row = yield* lockPoll(context, name);
  if (row?.holder === holder) yield* save({ ...row, leaseUntil: context.now + lease });
}

/** Only a whole poll moves our place. A problem is announced when it begins, not at every poll. */
export function* endPoll(
  context: Context,
  { name, holder }: Turn,
  problem: WorkspaceProblem | null,
  detail: string | null,
): Op<void> {
  const row = yield* lockPoll(context, name);
  if (row?.holder !== holder) return;
  const goodAt = problem ? row.goodAt : row.lastAt;
  yield* save({ ...row, holder: null, goodAt, problem, detail: detail && storable(detail, 4096) });
  if (problem && problem !== row.problem) {
    yield* raiseAlert(context, { workspace: { problem, age: goodAt && context.now - goodAt } });
  }
}
