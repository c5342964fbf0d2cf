import { setTimeout as sleep } from 'node:timers/promises';
import { describeError } from '../domain/errors.js';
import type { Logger } from '../domain/logger.js';
import { HOUR, SECOND } from '../domain/time.js';
import { withinTime } from '../network/within-time.js';
import type { Running } from './runner.js';

/** Work that is still undone after this long stays in the database, for the next start. */
export const SHUTDOWN_TIMEOUT = 2 * SECOND;
/** A step that ran this long had been working, so its failure is a new one. */
const RECOVERED_AFTER = 30 * SECOND;

/** Resolves when the work settles or the time runs out, whichever is first. It never rejects. */
export async function waitAtMost(timeout: number, work: Promise<unknown>): Promise<void> {
  await withinTime(work, timeout).catch(() => undefined);
}

/** The pause of a step that has nothing to do until it is woken. */
export const UNTIL_WOKEN = 24 * HOUR;

export interface Loop extends Running {
  /** Ends the present pause, or skips the next one if a step is running. */
  wake: () => void;
}

/** Runs `step` until stopped. Each step says how long to wait before the next. */
export function repeat(
  name: string,
  log: Logger,
  step: (signal: AbortSignal) => Promise<number>,
): Loop {
  const stopper = new AbortController();
  const { signal } = stopper;
  let waker: AbortController;

  async function loop(): Promise<void> {
    let lastFailure = '';
    while (!signal.aborted) {
      const began = performance.now();
      let pause = SECOND;
      waker = new AbortController();
      try {
        pause = await step(signal);
        lastFailure = '';
      } catch (error) {
        const reason = describeError(error);
        const isNew = reason !== lastFailure || performance.now() - began > RECOVERED_AFTER;
        if (isNew && !signal.aborted) log.error({ reason }, `${name} failed`);
        lastFailure = reason;
      }
      await sleep(pause, undefined, { signal: waker.signal }).catch(() => undefined);
    }
  }

  const looping = loop();
  return {
    wake: () => waker.abort(),
    async stop() {
      stopper.abort();
      waker.abort();
      await waitAtMost(SHUTDOWN_TIMEOUT, looping);
    },
  };
}
