import type { Store } from '../database/store.js';

const lines = new WeakMap<Store, Map<string, Promise<unknown>>>();

/**
 * One person's sign-ins go to the database one at a time, so that a rush of them waits here and not
 * in front of events. If one fails, the database is out of reach, and those behind it fail too.
 */
export function inTurn<Result>(
  store: Store,
  sub: string,
  write: () => Promise<Result>,
): Promise<Result> {
  const last = lines.get(store) ?? new Map<string, Promise<unknown>>();
  const mine = last.get(sub)?.then(write) ?? write();
  lines.set(store, last.set(sub, mine));
  return mine.finally(() => last.get(sub) === mine && last.delete(sub));
}
