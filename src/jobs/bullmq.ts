import { Queue, Worker } from 'bullmq';
import { describeError } from '../domain/errors.js';
import { MINUTE, SECOND } from '../domain/time.js';
import { briefly, repeat } from './repeat.js';
import { attempt, POLL_INTERVAL, type Lane, type RunnerNeeds, type Running } from './runner.js';

/** Redis holds only the head of the backlog, so its memory stays small. */
const WINDOW = 1000;
const OFFER_AGAIN_AFTER = 2 * SECOND;

/**
 * Works a lane through BullMQ. Redis carries only ids, and a job that stays due in the database is
 * offered again and again, so nothing is lost when Redis is down or flushed (guarantee 2).
 */
export function runOnBullmq(lane: Lane, redisUrl: string, needs: RunnerNeeds): Running {
  const { store, log } = needs;
  const options = {
    prefix: 'riscgate',
    connection: { url: redisUrl, maxRetriesPerRequest: null, retryStrategy: () => SECOND / 2 },
  };
  const queue = new Queue(lane.kind, options);
  const worker = new Worker(lane.kind, (job) => attempt(lane, job.id ?? '', needs), {
    ...options,
    concurrency: lane.concurrency,
    lockDuration: 10 * SECOND,
    stalledInterval: 5 * SECOND,
    runRetryDelay: SECOND,
  });

  let quietUntil = 0;
  function report(error: Error): void {
    if (Date.now() < quietUntil) return;
    quietUntil = Date.now() + MINUTE;
    log.warn({ kind: lane.kind, reason: describeError(error) }, 'Redis failed; jobs are kept');
  }
  queue.on('error', report);
  worker.on('error', report);

  let offeredAt = new Map<string, number>();
  const relay = repeat(`queueing ${lane.kind} jobs`, log, async () => {
    const due = await store.dueJobs(lane.kind, WINDOW);
    const now = Date.now();
    const offer = new Set(due.filter((id) => now - (offeredAt.get(id) ?? 0) > OFFER_AGAIN_AFTER));
    offeredAt = new Map(due.map((id) => [id, offer.has(id) ? now : (offeredAt.get(id) ?? 0)]));
    // BullMQ drops an id that it still holds, so finished jobs must not be kept.
    const opts = { removeOnComplete: true, removeOnFail: true };
    const jobs = [...offer].map((jobId) => ({
      name: lane.kind,
      data: {},
      opts: { ...opts, jobId },
    }));
    if (jobs.length > 0) await queue.addBulk(jobs);
    return POLL_INTERVAL;
  });

  return {
    // None of these returns while Redis is unreachable, hence the deadline on each.
    async stop() {
      await Promise.all([relay.stop(), briefly(worker.close(true)), briefly(queue.close())]);
    },
  };
}
