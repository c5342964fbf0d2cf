import type { Store } from '../database/store.js';
import { describeError } from '../domain/errors.js';
import type { Job, JobKind } from '../domain/job.js';
import { SECOND } from '../domain/time.js';
import { JobFailed } from '../jobs/runner.js';
import { fetchText, type Answer } from '../network/fetch-text.js';
import { askedWait, excerpt } from './answer.js';
import { finishJob, leaseJob } from './deliveries.js';

const TIMEOUT = 10 * SECOND;
const LEASE = TIMEOUT + 5 * SECOND;
const ANSWER_BYTES = 1024;
const GONE = 410;

export interface Delivery {
  url: string;
  body: string;
  headers?: Record<string, string>;
}

/** Posts a job's message, at least once. Only a 2xx counts: a redirect is not followed. */
export async function deliver<Kind extends JobKind>(
  store: Store,
  id: string,
  signal: AbortSignal | undefined,
  write: (payload: Job<Kind>['payload']) => Delivery,
): Promise<void> {
  const job = (await store.run(leaseJob, id, LEASE)) as Job<Kind> | undefined;
  if (!job?.runAt) return;
  const dueBy = job.runAt;

  let delivery: Delivery, answer: Answer;
  try {
    delivery = write(job.payload);
    answer = await fetchText(delivery.url, TIMEOUT, {
      ...delivery,
      firstBytes: ANSWER_BYTES,
      signal,
    });
  } catch (error) {
    throw new JobFailed(describeError(error), { dueBy });
  }

  const { status, headers, text } = answer;
  if (status < 300) return store.run(finishJob, id);
  // The store's clock began the lease. A date is measured from there, so the wait is never too short.
  const wait = status === GONE ? null : askedWait(headers['retry-after'], dueBy - LEASE);
  throw new JobFailed(`the endpoint answered ${status}`, {
    dueBy,
    wait,
    answer: excerpt(text, delivery.url),
  });
}
