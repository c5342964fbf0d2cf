import { performance } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Core } from '../services/services.js';
import { dueJobs } from './queue.js';
import { repeat, SHUTDOWN_TIMEOUT, UNTIL_WOKEN, waitAtMost } from './repeat.js';
import { attempt, type JobQueue, type Runner } from './runner.js';

const LONGEST_PAUSE = 100;

/**
 * The one pacing rule. Before it starts more jobs, a queue pauses by how busy the event loop has been:
 * not at all up to half the time, and 100 ms when it is never idle. Requests come first, because
 * access has changed before any job runs.
 */
function createPacer(): () => number {
  let since = performance.eventLoopUtilization();
  let pause = 0;
  return () => {
    const { idle, active, utilization } = performance.eventLoopUtilization(since);
    if (idle + active < LONGEST_PAUSE) return pause;
    since = performance.eventLoopUtilization();
    pause = Math.max(0, 2 * utilization - 1) * LONGEST_PAUSE;
    return pause;
  };
}

/** Runs a queue's jobs straight from the database, and starts more jobs as others end. */
export function runInProcess(queue: JobQueue, core: Core, onDone: () => void): Runner {
  const attempts = new Map<string, Promise<void>>();
  const nextPause = createPacer();
  let woken = false;

  function wake(): void {
    woken = true;
    refills.wake();
  }

  async function run(id: string): Promise<void> {
    const done = await attempt(queue, id, core);
    attempts.delete(id);
    // A job that failed may still be due, and would be started again without end.
    if (!done) return;
    wake();
    onDone();
  }

  const refills = repeat(`running ${queue.kind} jobs`, core.log, async (signal) => {
    if (!woken || attempts.size >= queue.concurrency) return UNTIL_WOKEN;
    await sleep(nextPause(), undefined, { signal });
    woken = false;
    const taken = new Set(attempts.keys());
    for (const id of await core.store.run(dueJobs, queue.kind, queue.concurrency)) {
      if (signal.aborted || attempts.size >= queue.concurrency) break;
      if (!taken.has(id)) attempts.set(id, run(id));
    }
    return UNTIL_WOKEN;
  });

  return {
    wake,
    isBusy: () => attempts.size > 0,
    async stop() {
      await Promise.all([
        refills.stop(),
        waitAtMost(SHUTDOWN_TIMEOUT, Promise.all(attempts.values())),
      ]);
    },
  };
}
