import { Queue, Worker, type RedisOptions } from 'bullmq';
import { newId } from '../domain/id.js';
import { SECOND } from '../domain/time.js';
import { CONNECT_TIMEOUT, redisOptions } from '../network/redis.js';
import { SHUTDOWN_TIMEOUT, waitAtMost } from './repeat.js';

/** The braces put all keys in one slot, as cluster mode needs. They still match `riscgate:*`. */
const PREFIX = 'riscgate:{jobs}';
const TIMEOUT = CONNECT_TIMEOUT + SECOND;

export interface RedisQueue {
  queue: Queue;
  worker: Worker;
  /** Rejects at the first error, which BullMQ by itself would only retry. */
  failure: Promise<never>;
  /** Waits for Redis to answer. An error reply or a time-out rejects `failure`. */
  answer<Value>(asked: Promise<Value>): Promise<Value>;
  /** Each group is one BullMQ job, which is known by its last id. */
  offer(groups: string[][]): Promise<unknown>;
  close(): Promise<unknown>;
}

/** A BullMQ queue of ids, with a worker that hands them to `handle`. */
export function openRedisQueue(
  redisUrl: string,
  name: string,
  concurrency: number,
  handle: (id: string) => Promise<unknown>,
): RedisQueue {
  const options = {
    prefix: PREFIX,
    // The check needs INFO, which a restricted Redis user may not run.
    skipVersionCheck: true,
    connection: { ...redisOptions(redisUrl), maxRetriesPerRequest: null } as RedisOptions,
  };
  const queue = new Queue(name, { ...options, skipMetasUpdate: true });
  const worker = new Worker<{ ids?: string[] }>(
    name,
    // A job with no list stands for its own id.
    ({ data, id = '' }) => Promise.all((data.ids ?? [id]).map(handle)),
    {
      ...options,
      concurrency,
      lockDuration: 10 * SECOND,
      stalledInterval: 5 * SECOND,
    },
  );

  let fail: (error: unknown) => void;
  const failure = new Promise<never>((_resolve, reject) => {
    fail = reject;
    queue.on('error', reject);
    worker.on('error', reject);
  });
  // Not a race with `failure`, which would hold on to every answer for as long as Redis is well.
  const waiting = new Set<(failed: Promise<never>) => void>();
  let failed = false;
  failure.catch(() => {
    failed = true;
    for (const settle of waiting) settle(failure);
  });

  function answer<Value>(asked: Promise<Value>): Promise<Value> {
    const silence = (): void => fail(new Error(`no answer in ${TIMEOUT / SECOND} s`));
    const timer = setTimeout(silence, TIMEOUT);
    let settle: (outcome: Value | Promise<never>) => void;
    return new Promise<Value>((resolve) => {
      settle = resolve;
      waiting.add(settle);
      if (failed) resolve(failure);
      asked.then(resolve, fail);
    }).finally(() => {
      clearTimeout(timer);
      waiting.delete(settle);
    });
  }

  // BullMQ drops an id that it still holds, so finished jobs must not be kept.
  const opts = { removeOnComplete: true, removeOnFail: true };
  return {
    queue,
    worker,
    failure,
    answer,
    offer: (groups) =>
      answer(
        queue.addBulk(
          groups.map((ids) => ({ name, data: { ids }, opts: { ...opts, jobId: ids.at(-1) } })),
        ),
      ),
    close() {
      fail(new Error('the queue is closed'));
      // Forced, since a QUIT that Redis does not answer would leave its connection open.
      const closing = [worker.close(true), queue.getBackend().close(true), queue.close()];
      return Promise.all(closing.map((one) => waitAtMost(SHUTDOWN_TIMEOUT, one)));
    },
  };
}

/** Passes a job to a waiting worker through a queue of its own, and removes that queue. */
export async function tryRedisQueue(redisUrl: string): Promise<void> {
  const id = newId(Date.now());
  const trial = openRedisQueue(redisUrl, `doctor-${id}`, 1, () => Promise.resolve());
  const next = (event: 'drained' | 'completed'): Promise<unknown> =>
    trial.answer(new Promise((resolve) => trial.worker.once(event, () => resolve(event))));
  try {
    await next('drained');
    await Promise.all([next('completed'), trial.offer([[id]])]);
  } finally {
    await waitAtMost(SHUTDOWN_TIMEOUT, trial.worker.close(true));
    await waitAtMost(SHUTDOWN_TIMEOUT, trial.queue.obliterate({ force: true }));
    await trial.close();
  }
}
