import type { Store } from '../database/store.js';
import type { Lane } from '../jobs/runner.js';
import { applyEvent } from './apply.js';

export function eventLane(store: Store): Lane {
  return {
    kind: 'event',
    concurrency: 128,
    quick: true,
    handle: (id) => store.run(applyEvent, id),
  };
}
