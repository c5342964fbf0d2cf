// Work for a host that freezes the process between requests. It runs only while a caller waits for it.
import { setMaxListeners } from 'node:events';
import { SECOND } from '../domain/time.js';
import { dispatch, type Dispatcher } from '../jobs/dispatcher.js';
import { runInProcess } from '../jobs/in-process.js';
import { SHUTDOWN_TIMEOUT, waitAtMost } from '../jobs/repeat.js';
import type { JobQueue } from '../jobs/runner.js';
import { runIfDue } from '../jobs/schedule.js';
import type { Core } from '../services/services.js';
import { queuesFor, tasksFor, workspacePollerFor } from './all-work.js';
import { DEFAULT_TIMEOUT } from './arguments.js';

/** This long before the deadline, work is told to stop, so that none is frozen halfway. */
const WIND_DOWN = 2 * SECOND;

/** Each of the two resolves to false if its time ran out first. */
export interface OnDemandWork {
  runJobs: () => Promise<boolean>;
  /** The jobs, pruning, the watchdog and Workspace polls that are due. */
  drain: (timeout: number) => Promise<boolean>;
  close: () => Promise<void>;
}

/** Stopping it also gives up the deliveries that are under way, which could take ten seconds more. */
function dispatchUntilStopped(queues: JobQueue[], core: Core): Dispatcher {
  const stopper = new AbortController();
  setMaxListeners(0, stopper.signal);
  const stoppable = queues.map((queue) => ({
    ...queue,
    handle: (id: string) => queue.handle(id, stopper.signal),
  }));
  const { idle, stop } = dispatch(stoppable, runInProcess, core);
  return {
    idle,
    stop() {
      stopper.abort();
      return stop();
    },
  };
}

export function workOnDemand(core: Core): OnDemandWork {
  const underWay = new Map<AbortController, Promise<unknown>>();
  /** Callers whose waits overlap share one dispatcher, which the last of them stops. */
  let shared: { dispatcher: Dispatcher; callers: number } | undefined;

  async function runJobsUntil(signal: AbortSignal): Promise<void> {
    const queues = await queuesFor(core);
    signal.throwIfAborted();
    shared ??= { dispatcher: dispatchUntilStopped(queues, core), callers: 0 };
    const mine = shared;
    mine.callers++;
    try {
      await new Promise((resolve, reject) => {
        signal.addEventListener('abort', reject);
        mine.dispatcher.idle().then(resolve, reject);
      });
    } finally {
      mine.callers--;
      if (mine.callers === 0) {
        shared = undefined;
        await mine.dispatcher.stop();
      }
    }
  }

  async function runAllUntil(signal: AbortSignal, timeLeft: number): Promise<void> {
    const [tasks, workspace] = await Promise.all([tasksFor(core), workspacePollerFor(core)]);
    const outcomes = await Promise.allSettled([
      runJobsUntil(signal),
      ...tasks.map((task) => runIfDue(task, core, signal, timeLeft)),
      ...(workspace?.startDuePolls(core, signal, timeLeft) ?? []),
    ]);
    // The watchdog and the polls may have added jobs.
    await runJobsUntil(signal);
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  }

  async function within(timeout: number, work: typeof runAllUntil): Promise<boolean> {
    const timeLeft = timeout - Math.min(WIND_DOWN, timeout / 4);
    const stopper = new AbortController();
    const timers = [setTimeout(() => stopper.abort(), timeLeft)];
    const deadline = new Promise<false>((resolve) =>
      timers.push(setTimeout(resolve, timeout, false)),
    );
    const working = work(stopper.signal, timeLeft).then(
      () => true,
      (error: unknown) => {
        if (stopper.signal.aborted) return false;
        throw error;
      },
    );
    underWay.set(stopper, working);
    try {
      return await Promise.race([working, deadline]);
    } finally {
      underWay.delete(stopper);
      timers.forEach(clearTimeout);
    }
  }

  return {
    runJobs: () => within(DEFAULT_TIMEOUT, runJobsUntil),
    drain: (timeout) => within(timeout, runAllUntil),
    async close() {
      for (const stopper of underWay.keys()) stopper.abort();
      await waitAtMost(SHUTDOWN_TIMEOUT, Promise.allSettled(underWay.values()));
    },
  };
}
