import { setTimeout as sleep } from 'node:timers/promises';
import { SECOND } from '../domain/time.js';
import type { Core } from '../services/services.js';
import { dueJobs } from './queue.js';
import { briefly, repeat } from './repeat.js';
import { attempt, POLL_INTERVAL, type Lane, type Running } from './runner.js';

/** While requests keep the process this busy, a lane rests between refills, for 100 ms at most. */
const BUSY = 0.5;
const REST_PER_WORK = 3;

/** A lane that has been behind for this long no longer gives way to a burst. */
const LONGEST_DELAY = 10 * SECOND;

/** Quick jobs at a time while their statements would delay checks. Fewer drain a backlog more slowly. */
const BESIDE_CHECKS = 48;

/** Waits up to a second for a burst of writes to pass. */
async function letBurstPass({ store }: Core, signal: AbortSignal): Promise<void> {
  const end = performance.now() + SECOND;
  for (let calm = 0; calm < 3 && performance.now() < end && !signal.aborted; await sleep(2))
    calm = store.isCrowded() ? 0 : calm + 1;
}

/**
 * Works a lane straight from the database, and refills its places as they free up. Requests come
 * first: access has changed before any job runs, so flags and messages can wait a little.
 */
export function runInProcess(lane: Lane, core: Core): Running {
  const attempts = new Map<string, Promise<void>>();
  let onDone = (): void => undefined;
  let since = performance.eventLoopUtilization();
  let busy = false;
  let caughtUpAt = core.clock();

  async function run(id: string): Promise<void> {
    const done = await attempt(lane, id, core);
    attempts.delete(id);
    // A failure waits for the next poll: its job may still be due, and would spin.
    if (done) onDone();
  }

  async function fill(places: number, signal: AbortSignal): Promise<void> {
    if (attempts.size >= places) return;
    const taken = new Set(attempts.keys());
    for (const id of await core.store.run(dueJobs, lane.kind, places)) {
      if (signal.aborted || attempts.size >= places) return;
      if (!taken.has(id)) attempts.set(id, run(id));
    }
  }

  const refills = repeat(`running ${lane.kind} jobs`, core.log, async (signal) => {
    if (lane.quick && core.clock() - caughtUpAt < LONGEST_DELAY) await letBurstPass(core, signal);
    const few = lane.quick && core.store.writesDelayChecks();
    const places = Math.min(lane.concurrency, few ? BESIDE_CHECKS : Infinity);
    const start = performance.now();
    let timer: NodeJS.Timeout | undefined;
    const oneDone = new Promise<boolean>((resolve) => {
      onDone = () => resolve(true);
      timer = setTimeout(resolve, POLL_INTERVAL, false);
    });
    try {
      await fill(places, signal);
      if (attempts.size < places) caughtUpAt = core.clock();
      if (attempts.size === 0) return POLL_INTERVAL;
      if (!(await oneDone)) return 0;
    } finally {
      clearTimeout(timer);
    }

    const { idle, active, utilization } = performance.eventLoopUtilization(since);
    if (idle + active > POLL_INTERVAL)
      [busy, since] = [utilization > BUSY, performance.eventLoopUtilization()];
    return busy ? Math.min((performance.now() - start) * REST_PER_WORK, POLL_INTERVAL) : 0;
  });

  return {
    async stop() {
      await Promise.all([refills.stop(), briefly(Promise.all(attempts.values()))]);
    },
  };
}
