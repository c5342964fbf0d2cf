import { MINUTE } from '../domain/time.js';
import type { Core } from '../services/services.js';
import { repeat } from './repeat.js';
import type { Running } from './runner.js';
import { takeTurn } from './upkeep.js';

export interface Task {
  name: string;
  interval: number;
  run: (signal: AbortSignal) => Promise<void>;
}

/** Runs a task once in each interval, in whichever process asks first. */
export function schedule({ name, interval, run }: Task, { store, log }: Core): Running {
  return repeat(name, log, async (signal) => {
    if (await store.run(takeTurn, name, interval)) await run(signal);
    return Math.min(interval / 4, MINUTE);
  });
}
