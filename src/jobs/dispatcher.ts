// Wakes each queue's runner when one of its jobs is due. One statement asks about all the queues. It
// is sent after each write of this process, and every two seconds for the jobs of other processes.
import { setTimeout as sleep } from 'node:timers/promises';
import { SECOND } from '../domain/time.js';
import type { Core } from '../services/services.js';
import { nextDueTimes } from './queue.js';
import { repeat } from './repeat.js';
import type { JobQueue, Running, StartRunner } from './runner.js';

const POLL_INTERVAL = 2 * SECOND;
/** So that a burst of writes does not become a burst of polls. */
const SHORTEST_GAP = 20;
/** An alert waits three seconds for more to report, so it is worth waiting for. Retries are not. */
const WORTH_WAITING = { event: 0, webhook: 0, alert: 3 * SECOND };

export interface Dispatcher extends Running {
  /**
   * Resolves once no job is running or due, and no alert is still open for additions. It rejects if
   * the database fails.
   */
  idle: () => Promise<void>;
}

interface Waiter {
  resolve: () => void;
  reject: (error: unknown) => void;
}

export function dispatch(queues: JobQueue[], startRunner: StartRunner, core: Core): Dispatcher {
  const { store, clock, log } = core;
  const runners = queues.map((queue) => ({
    kind: queue.kind,
    ...startRunner(queue, core, () => polls.wake()),
  }));
  const waiters = new Set<Waiter>();

  /** Gives how long each queue has until its next job. */
  async function wakeDueQueues(): Promise<number[]> {
    const dueAt = await store.run(nextDueTimes);
    return runners.map(({ kind, wake }) => {
      const wait = (dueAt[kind] ?? Infinity) - clock();
      if (wait <= 0) wake();
      return wait;
    });
  }

  const polls = repeat('looking for jobs', log, async () => {
    // Whoever asks during the poll may have added a job that the poll does not see.
    const asked = [...waiters];
    const waits = await wakeDueQueues().catch((error: unknown) => {
      for (const waiter of asked) waiter.reject(error);
      throw error;
    });
    const isIdle = runners.every(
      ({ kind, isBusy }, index) => !isBusy() && (waits[index] as number) > WORTH_WAITING[kind],
    );
    if (isIdle) for (const waiter of asked) waiter.resolve();
    await sleep(SHORTEST_GAP);
    return Math.min(POLL_INTERVAL, ...waits.filter((wait) => wait > 0));
  });
  const stopListening = store.onWrite(polls.wake);

  return {
    idle() {
      let waiter: Waiter;
      return new Promise<void>((resolve, reject) => {
        waiter = { resolve, reject };
        waiters.add(waiter);
        polls.wake();
      }).finally(() => waiters.delete(waiter));
    },
    async stop() {
      stopListening();
      await Promise.all([polls, ...runners].map((one) => one.stop()));
    },
  };
}
