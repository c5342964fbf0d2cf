import { SECOND } from '../domain/time.js';
import { Failures, type Finding } from '../domain/workspace.js';
import type { AdminApi } from '../google/admin-api.js';
import type { Core } from '../services/services.js';

/** What one poll of one source is given. */
export interface Poll extends Pick<Core, 'config' | 'clock' | 'store'> {
  api: AdminApi;
  signal?: AbortSignal;
  /** How many items the poll has read and not yet dealt with. It keeps this up to date. */
  backlog?: number;
  /** Its only two ways to change anything, which `workspace check` replaces. */
  found(finding: Finding, email: string | undefined): Promise<void>;
  listed(subs: string[]): Promise<void>;
}

const AT_ONCE = 4;
/** A poll whose items keep failing for this long has met an outage, and leaves the rest to the next. */
const GIVE_UP_AFTER = 30 * SECOND;

/** Works through the items a few at a time. One that fails holds up no other, and is thrown at the end. */
export async function forEach<Item>(
  poll: Poll,
  items: Item[],
  act: (item: Item) => Promise<void>,
): Promise<void> {
  const queue = items.values();
  const failures = new Failures();
  let failingSince: number | undefined;
  let backlog = items.length;
  poll.backlog = backlog;

  async function work(): Promise<void> {
    for (const item of queue) {
      if (failingSince !== undefined && performance.now() - failingSince > GIVE_UP_AFTER) return;
      try {
        await act(item);
        failingSince = undefined;
        poll.backlog = --backlog;
      } catch (error) {
        failures.add(error);
        failingSince ??= performance.now();
      }
    }
  }
  const workers = await Promise.allSettled(Array.from({ length: AT_ONCE }, work));
  for (const worker of workers) if (worker.status === 'rejected') throw worker.reason;
  failures.throwIfAny();
}
