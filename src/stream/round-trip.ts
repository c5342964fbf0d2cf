import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Store } from '../database/store.js';
import type { StreamApi } from '../google/stream-api.js';
import { hasVerification } from './findings.js';

export const NO_ROUND_TRIP =
  "Google's test event did not arrive. Check that the receiver can be reached from the internet, and look for refused events in its log.";

interface Waiting {
  timeout: number;
  signal?: AbortSignal;
  onWait?: (elapsed: number) => void;
}

/** Asks Google for a test event, and gives the `state` that it will hold. */
export async function askForTestEvent(api: StreamApi): Promise<string> {
  const state = `riscgate-${randomUUID()}`;
  await api.verify(state);
  return state;
}

/** Asks Google for a test event, and says whether any of our servers stored it in time. */
export async function roundTrip(api: StreamApi, store: Store, waiting: Waiting): Promise<boolean> {
  const { timeout, signal, onWait } = waiting;
  const state = await askForTestEvent(api);
  const start = performance.now();
  while (!(await store.run(hasVerification, state))) {
    const elapsed = performance.now() - start;
    if (elapsed >= timeout) return false;
    onWait?.(elapsed);
    await sleep(200, undefined, { signal });
  }
  return true;
}
