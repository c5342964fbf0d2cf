import { gt, lte, or } from 'drizzle-orm';
import { query, type Context, type Op } from '../database/query.js';
import { MINUTE } from '../domain/time.js';
import type { Core } from '../services/services.js';
import { repeat } from './repeat.js';
import type { Running } from './runner.js';

export interface Task {
  name: string;
  interval: number;
  /** With less time than this left, it is not started. */
  needs?: number;
  /** `timeLeft` is how long it has before `signal` is aborted. */
  run: (signal: AbortSignal, timeLeft?: number) => Promise<void>;
}

/** True for one caller in each interval, however many processes ask. */
export function* claimRun({ now }: Context, name: string, interval: number): Op<boolean> {
  const nextAt = now + interval;
  const taken = yield* query((db, { taskRuns }) =>
    db
      .insert(taskRuns)
      .values({ name, nextAt })
      .onConflictDoUpdate({
        target: taskRuns.name,
        set: { nextAt },
        // Also claim a run that is over two intervals away: a wrong clock or an old setting set it.
        setWhere: or(lte(taskRuns.nextAt, now), gt(taskRuns.nextAt, nextAt + interval)),
      })
      .returning(),
  );
  return taken.length > 0;
}

/** Runs the task unless some process has done so in this interval. */
export async function runIfDue(
  { name, interval, needs = 0, run }: Task,
  { store }: Core,
  signal: AbortSignal,
  timeLeft = Infinity,
): Promise<void> {
  if (timeLeft < needs) return;
  if (await store.run(claimRun, name, interval)) await run(signal, timeLeft);
}

/** Runs a task once in each interval, in whichever process asks first. */
export function schedule(task: Task, core: Core): Running {
  return repeat(task.name, core.log, async (signal) => {
    await runIfDue(task, core, signal);
    return Math.min(task.interval, MINUTE);
  });
}
