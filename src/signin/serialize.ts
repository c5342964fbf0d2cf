import type { Store } from '../database/store.js';

const queues = new WeakMap<Store, Map<string, Promise<unknown>>>();

/**
 * One person's sign-ins go to the database one at a time, so that a burst of them waits here and
 * not in front of events. If one fails, the database is out of reach, and those behind it fail too.
 */
export function serializeBySub<Result>(
  store: Store,
  sub: string,
  write: () => Promise<Result>,
): Promise<Result> {
  const last = queues.get(store) ?? new Map<string, Promise<unknown>>();
  const mine = last.get(sub)?.then(write) ?? write();
  last.set(sub, mine);
  queues.set(store, last);
  return mine.finally(() => {
    if (last.get(sub) === mine) last.delete(sub);
  });
}
