import { Queue, Worker } from 'bullmq';
import { SECOND } from '../domain/time.js';
import type { Core } from '../services/services.js';
import { dueJobs } from './queue.js';
import { briefly, repeat } from './repeat.js';
import { attempt, POLL_INTERVAL, type Lane, type Running } from './runner.js';

/** Redis holds only the head of the backlog, so its memory stays small. */
const WINDOW = 1000;
const OFFER_AGAIN_AFTER = 2 * SECOND;

/** Offers the ids of due jobs to the queue, again and again while they stay due. */
function relay({ kind }: Lane, queue: Queue, { store, log }: Core): Running {
  let offeredAt = new Map<string, number>();
  return repeat(`queueing ${kind} jobs`, log, async () => {
    const due = await store.run(dueJobs, kind, WINDOW);
    const now = Date.now();
    const offer = new Set(due.filter((id) => now - (offeredAt.get(id) ?? 0) > OFFER_AGAIN_AFTER));
    offeredAt = new Map(due.map((id) => [id, offer.has(id) ? now : (offeredAt.get(id) ?? 0)]));
    // BullMQ drops an id that it still holds, so finished jobs must not be kept.
    const opts = { removeOnComplete: true, removeOnFail: true };
    const jobs = [...offer].map((jobId) => ({ name: kind, data: {}, opts: { ...opts, jobId } }));
    if (jobs.length > 0) await queue.addBulk(jobs);
    return POLL_INTERVAL;
  });
}

/**
 * Works a lane through BullMQ. Redis carries only ids, and the database keeps each job until it is
 * done, so nothing is lost when Redis is down or flushed (guarantee 2).
 */
export function runOnBullmq(lane: Lane, redisUrl: string, core: Core): Running {
  const options = {
    prefix: 'riscgate',
    // The check needs INFO, which a restricted Redis user may not run.
    skipVersionCheck: true,
    connection: { url: redisUrl, maxRetriesPerRequest: null, enableReadyCheck: false },
  };

  // Any error ends the round, and the next starts afresh after a pause. Left running, a worker
  // retries some errors (a full Redis, a refused command) so fast that it starves the event loop.
  return repeat(`reaching Redis for ${lane.kind} jobs`, core.log, async (signal) => {
    const queue = new Queue(lane.kind, options);
    const worker = new Worker(lane.kind, (job) => attempt(lane, job.id ?? '', core), {
      ...options,
      concurrency: lane.concurrency,
      lockDuration: 10 * SECOND,
      stalledInterval: 5 * SECOND,
    });
    const offering = relay(lane, queue, core);

    let stop = (): void => undefined;
    try {
      await new Promise<void>((resolve, reject) => {
        stop = resolve;
        signal.addEventListener('abort', stop);
        queue.on('error', reject);
        worker.on('error', reject);
      });
      return 0;
    } finally {
      signal.removeEventListener('abort', stop);
      // None of these need return while Redis is unreachable, hence the deadline on each.
      await Promise.all([briefly(worker.close(true)), briefly(queue.close()), offering.stop()]);
    }
  });
}
