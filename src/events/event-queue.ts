import type { Store } from '../database/store.js';
import type { JobQueue } from '../jobs/runner.js';
import { applyEvent } from './apply.js';

export function eventQueue(store: Store): JobQueue {
  return {
    kind: 'event',
    // On PostgreSQL, more at a time would delay the checks that share their thread.
    concurrency: 48,
    quick: true,
    handle: (id) => store.run(applyEvent, id),
  };
}
