import { setTimeout as sleep } from 'node:timers/promises';
import { crc32 } from 'node:zlib';
import { SECOND } from '../domain/time.js';
import { explainRedisError } from '../network/redis-errors.js';
import type { Core } from '../services/services.js';
import { dueJobs } from './queue.js';
import { openRedisQueue, type RedisQueue } from './redis-queue.js';
import { repeat, SHUTDOWN_TIMEOUT, UNTIL_WOKEN, waitAtMost, type Loop } from './repeat.js';
import { attempt, type JobQueue, type Runner } from './runner.js';

/** Redis holds only the head of the backlog, so its memory stays small. */
const WINDOW = 1000;
const OFFER_AGAIN_AFTER = 2 * SECOND;

const USUAL_GROUP = 32;
const RELAY_INTERVAL = 100;

/** The ids say where a group ends, so that every process offers the same groups and Redis keeps one. */
function inGroups(ids: string[], quick = false): string[][] {
  const groups: string[][] = [[]];
  for (const id of ids) {
    groups.at(-1)?.push(id);
    if (!quick || crc32(id) % USUAL_GROUP === 0) groups.push([]);
  }
  return groups.filter((group) => group.length > 0);
}

/** Offers the ids of due jobs to Redis, again and again while they stay due. */
function relay({ kind, quick }: JobQueue, redisQueue: RedisQueue, { store, log }: Core): Loop {
  let offeredAt = new Map<string, number>();
  return repeat(`queueing ${kind} jobs`, log, async () => {
    const due = await store.run(dueJobs, kind, WINDOW);
    const now = Date.now();
    const offer = new Set(due.filter((id) => now - (offeredAt.get(id) ?? 0) > OFFER_AGAIN_AFTER));
    offeredAt = new Map(due.map((id) => [id, offer.has(id) ? now : (offeredAt.get(id) ?? 0)]));
    // A refusal fails the whole queue, and is reported from there.
    if (offer.size > 0) await redisQueue.offer(inGroups([...offer], quick)).catch(() => undefined);
    if (offer.size === 0) return UNTIL_WOKEN;
    await sleep(RELAY_INTERVAL);
    return 0;
  });
}

/**
 * Runs a queue's jobs through BullMQ. Redis carries only ids, and the database keeps each job until
 * it is done, so nothing is lost when Redis is down or flushed (guarantee 2).
 */
export function runOnBullmq(queue: JobQueue, redisUrl: string, core: Core): Runner {
  const attempts = new Set<Promise<unknown>>();
  let offering: Loop | undefined;
  function handle(id: string): Promise<unknown> {
    const one = attempt(queue, id, core).finally(() => attempts.delete(one));
    attempts.add(one);
    return one;
  }

  // Any error ends the round, and the next starts afresh after a pause. Left running, a worker
  // retries some errors (a full Redis, a refused command) so fast that it starves the event loop.
  const rounds = repeat(`reaching Redis for ${queue.kind} jobs`, core.log, async (signal) => {
    const places = Math.ceil(queue.concurrency / (queue.quick ? USUAL_GROUP / 2 : 1));
    const redisQueue = openRedisQueue(redisUrl, queue.kind, places, handle);
    offering = relay(queue, redisQueue, core);
    const close = (): void => void redisQueue.close();
    signal.addEventListener('abort', close);
    try {
      await redisQueue.answer(redisQueue.worker.waitUntilReady());
      return await redisQueue.failure;
    } catch (error) {
      throw explainRedisError(error);
    } finally {
      signal.removeEventListener('abort', close);
      await Promise.all([redisQueue.close(), offering.stop()]);
    }
  });

  return {
    wake: () => offering?.wake(),
    isBusy: () => attempts.size > 0,
    async stop() {
      await Promise.all([rounds.stop(), waitAtMost(SHUTDOWN_TIMEOUT, Promise.all(attempts))]);
    },
  };
}
