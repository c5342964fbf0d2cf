import { setTimeout as sleep } from 'node:timers/promises';
import type { HttpResponse } from '../network/fetch-text.js';
import { isTransientError } from './api-errors.js';

export interface Retries {
  /** The wait before each further attempt. */
  waits(): number[];
  signal?: AbortSignal;
}

/** Repeats a call to Google after a transient error. Gives the last response, or why none came. */
export async function withRetries(
  send: () => Promise<HttpResponse>,
  retries: Retries,
): Promise<HttpResponse | Error> {
  const { signal } = retries;
  const waits = retries.waits().values();
  for (;;) {
    signal?.throwIfAborted();
    const response = await send().catch((error: Error) => error);
    const wait = waits.next().value;
    const isTransient = response instanceof Error || isTransientError(response);
    if (!isTransient || wait === undefined) return response;
    await sleep(wait, undefined, { signal });
  }
}
