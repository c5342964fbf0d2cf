import { SECOND } from '../domain/time.js';
import { Failures, WorkspaceError, type Finding } from '../domain/workspace.js';
import type { AdminApi } from '../google/admin-api.js';
import { waitAtMost } from '../jobs/repeat.js';
import type { Core } from '../services/services.js';

/** What one poll of one source is given. */
export interface Poll extends Pick<Core, 'config' | 'clock' | 'store'> {
  api: AdminApi;
  signal?: AbortSignal;
  /** In a `drain`, the milliseconds after which the signal aborts the poll. */
  timeLimit?: number;
  /** How many items the poll has read and not yet dealt with. It keeps this up to date. */
  backlog?: number;
  /** Its only two ways to change anything, which `workspace check` replaces. */
  found(finding: Finding, email: string | undefined): Promise<void>;
  listed(subs: string[]): Promise<void>;
}

const AT_ONCE = 4;
/** A poll whose items keep failing for this long has met an outage, and leaves the rest to the next. */
const GIVE_UP_AFTER = 30 * SECOND;

/** An item that takes this long goes on in the background, and the next one starts. */
const SLOW = 2 * SECOND;

/** Works through the items a few at a time. One that fails holds up no other, and is thrown at the end. */
export async function forEach<Item>(
  poll: Poll,
  items: Item[],
  act: (item: Item) => Promise<void>,
): Promise<void> {
  const queue = items.values();
  const attempts: Promise<void>[] = [];
  const errors: unknown[] = [];
  let giveUpAt = Infinity;
  let backlog = items.length;
  poll.backlog = backlog;

  async function attempt(item: Item): Promise<void> {
    try {
      poll.signal?.throwIfAborted();
      await act(item);
      giveUpAt = Infinity;
      backlog--;
      poll.backlog = backlog;
    } catch (error) {
      errors.push(error);
      const goOnFor = error instanceof WorkspaceError ? GIVE_UP_AFTER : 0;
      giveUpAt = Math.min(giveUpAt, performance.now() + goOnFor);
    }
  }

  async function work(): Promise<void> {
    for (const item of queue) {
      if (performance.now() >= giveUpAt) return;
      const attempted = attempt(item);
      attempts.push(attempted);
      await waitAtMost(SLOW, attempted);
    }
  }

  await Promise.all(Array.from({ length: AT_ONCE }, work));
  await Promise.all(attempts);
  const failures = new Failures();
  errors.forEach(failures.add);
  failures.throwIfAny();
}
