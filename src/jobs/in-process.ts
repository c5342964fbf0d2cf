import type { Core } from '../services/services.js';
import { dueJobs } from './queue.js';
import { repeat } from './repeat.js';
import { attempt, POLL_INTERVAL, type Lane, type Running } from './runner.js';

/** While requests keep the process this busy, a lane rests between batches, for 100 ms at most. */
const BUSY = 0.5;
const REST_PER_WORK = 3;

/**
 * Works a lane straight from the database, in batches. Requests come first: access has changed
 * before any job runs, so flags and messages can wait a little.
 */
export function runInProcess(lane: Lane, core: Core): Running {
  let since = performance.eventLoopUtilization();
  let busy = false;

  return repeat(`running ${lane.kind} jobs`, core.log, async () => {
    const start = performance.now();
    const ids = await core.store.run(dueJobs, lane.kind, lane.concurrency);
    const done = await Promise.all(ids.map((id) => attempt(lane, id, core)));
    if (!done.includes(true)) return POLL_INTERVAL;

    const { idle, active, utilization } = performance.eventLoopUtilization(since);
    if (idle + active > POLL_INTERVAL)
      [busy, since] = [utilization > BUSY, performance.eventLoopUtilization()];
    return busy ? Math.min((performance.now() - start) * REST_PER_WORK, POLL_INTERVAL) : 0;
  });
}
