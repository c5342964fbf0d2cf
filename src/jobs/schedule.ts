import { MINUTE } from '../domain/time.js';
import { repeat } from './repeat.js';
import type { RunnerNeeds, Running } from './runner.js';

export interface Task {
  name: string;
  interval: number;
  run: (signal: AbortSignal) => Promise<void>;
}

/** Runs a task once in each interval, in whichever process asks first. */
export function schedule({ name, interval, run }: Task, { store, log }: RunnerNeeds): Running {
  return repeat(name, log, async (signal) => {
    if (await store.takeTurn(name, interval)) await run(signal);
    return Math.min(interval / 4, MINUTE);
  });
}
