import { setTimeout as sleep } from 'node:timers/promises';
import type { Answer } from '../network/fetch-text.js';
import { isPassingFault } from './admin-errors.js';

export interface Retries {
  /** The wait before each further attempt. */
  waits(): number[];
  signal?: AbortSignal;
}

/** Repeats a call to Google after a transient error. Gives the last response, or why none came. */
export async function withRetries(
  send: () => Promise<Answer>,
  retries: Retries,
): Promise<Answer | Error> {
  const { signal } = retries;
  const waits = retries.waits().values();
  for (;;) {
    signal?.throwIfAborted();
    const answer = await send().catch((error: Error) => error);
    const wait = waits.next().value;
    const isTransient = answer instanceof Error || isPassingFault(answer);
    if (!isTransient || wait === undefined) return answer;
    await sleep(wait, undefined, { signal });
  }
}
