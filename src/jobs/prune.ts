import { setTimeout as sleep } from 'node:timers/promises';
import type { Store } from '../database/store.js';
import { MINUTE } from '../domain/time.js';
import type { Task } from './schedule.js';
import { prune } from './upkeep.js';

export function pruneTask(store: Store, eventRetention: number): Task {
  return {
    name: 'pruning',
    interval: Math.min(eventRetention, MINUTE),
    async run(signal) {
      // It stops in time for the next run, which may fall to another process.
      const deadline = performance.now() + MINUTE / 2;
      while ((await store.run(prune, eventRetention)) > 0 && performance.now() < deadline) {
        await sleep(10, undefined, { signal });
      }
    },
  };
}
