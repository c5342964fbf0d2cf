import { repeat } from './repeat.js';
import { attempt, POLL_INTERVAL, type Lane, type RunnerNeeds, type Running } from './runner.js';

/** Works a lane straight from the database, in batches that yield to requests. */
export function runInProcess(lane: Lane, needs: RunnerNeeds): Running {
  return repeat(`running ${lane.kind} jobs`, needs.log, async () => {
    const ids = await needs.store.dueJobs(lane.kind, lane.concurrency);
    const done = await Promise.all(ids.map((id) => attempt(lane, id, needs)));
    return done.includes(true) ? 0 : POLL_INTERVAL;
  });
}
