import type { Lane } from '../jobs/runner.js';
import type { Store } from '../database/store.js';

export function eventLane(store: Store): Lane {
  return { kind: 'event', concurrency: 32, handle: (id) => store.applyEvent(id) };
}
