import type { Store } from '../database/store.js';
import { describeError } from '../domain/errors.js';
import type { Job, JobKind } from '../domain/job.js';
import { SECOND } from '../domain/time.js';
import { JobFailed } from '../jobs/runner.js';
import { fetchText } from '../network/fetch-text.js';
import { withinTime } from '../network/within-time.js';
import { finishJob, leaseJob } from './deliveries.js';
import { excerpt, parseRetryAfter } from './error-response.js';

const TIMEOUT = 10 * SECOND;
const LEASE = TIMEOUT + 5 * SECOND;
const RESPONSE_BYTES = 1024;
const GONE = 410;

export interface Delivery {
  url: string;
  body: string;
  headers?: Record<string, string>;
}

/** Leases a job and hands its message to `send`, at least once. `leasedAt` is by the store's clock. */
export async function deliver<Kind extends JobKind>(
  store: Store,
  id: string,
  send: (payload: Job<Kind>['payload'], leasedAt: number) => Promise<unknown>,
): Promise<void> {
  const job = (await store.run(leaseJob, id, LEASE)) as Job<Kind> | undefined;
  if (!job?.runAt) return;
  const dueBy = job.runAt;
  try {
    await send(job.payload, dueBy - LEASE);
  } catch (error) {
    const details = error instanceof JobFailed ? error.failure : {};
    throw new JobFailed(describeError(error), { ...details, dueBy });
  }
  await store.run(finishJob, id);
}

/** Only a 2xx counts: a redirect is not followed. */
export async function post(
  delivery: Delivery,
  leasedAt: number,
  signal?: AbortSignal,
): Promise<void> {
  const { url } = delivery;
  const response = await fetchText(url, TIMEOUT, {
    ...delivery,
    firstBytes: RESPONSE_BYTES,
    signal,
  });
  const { status, headers, text } = response;
  if (status < 300) return;
  // A date is measured from the start of the lease, so the wait is never too short.
  const wait = status === GONE ? null : parseRetryAfter(headers['retry-after'], leasedAt);
  throw new JobFailed(`the endpoint answered ${status}`, {
    wait,
    responseText: excerpt(text, url),
  });
}

/** Calls a function of the app's, with a webhook's time limit. What it throws is for admins, and not the log. */
export async function call(listener: () => unknown, signal?: AbortSignal): Promise<void> {
  const called = new Promise((resolve) => resolve(listener())).catch((error: unknown) => {
    throw new JobFailed('onMessage threw', { responseText: excerpt(describeError(error)) });
  });
  await withinTime(called, TIMEOUT, signal);
}
