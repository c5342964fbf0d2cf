import type { Store } from '../database/store.js';
import type { Job, JobKind } from '../domain/job.js';
import { SECOND } from '../domain/time.js';
import { fetchText } from '../network/fetch-text.js';
import { finishJob, leaseJob } from './deliveries.js';

const TIMEOUT = 10 * SECOND;
const LEASE = TIMEOUT + 5 * SECOND;

export interface Delivery {
  url: string;
  body: string;
  headers?: Record<string, string>;
}

/** Posts a job's message, at least once. Only a 2xx counts: a redirect is not followed. */
export async function deliver<Kind extends JobKind>(
  store: Store,
  id: string,
  write: (payload: Job<Kind>['payload']) => Delivery,
): Promise<void> {
  const job = (await store.run(leaseJob, id, LEASE)) as Job<Kind> | undefined;
  if (!job) return;

  const { url, body, headers } = write(job.payload);
  const { status } = await fetchText(url, TIMEOUT, { headers, body, firstBytes: 0 });
  if (status >= 300) throw new Error(`the endpoint answered ${status}`);
  await store.run(finishJob, id);
}
