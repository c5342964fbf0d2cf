import type { Finding } from '../domain/workspace.js';
import type { AdminApi } from '../google/admin-api.js';
import type { Core } from '../services/services.js';

/** What a poll of the directory or the reports is given. */
export interface Poll extends Pick<Core, 'config' | 'clock' | 'store'> {
  api: AdminApi;
  signal?: AbortSignal;
  /** Its only two ways to change anything, which `workspace check` replaces. */
  found(finding: Finding, email: string | undefined): Promise<void>;
  listed(subs: string[]): Promise<void>;
}

const AT_ONCE = 4;

/** Works through the items a few at a time. A failure for one spares no other, and is thrown at the end. */
export async function forEach<Item>(
  items: Item[],
  act: (item: Item) => Promise<void>,
): Promise<void> {
  const queue = items.values();
  const failures: unknown[] = [];
  async function work(): Promise<void> {
    for (const item of queue) {
      // Each failure has been retried for half a minute, so several mean an outage.
      if (failures.length >= 2 * AT_ONCE) return;
      await act(item).catch((error) => failures.push(error));
    }
  }
  await Promise.all(Array.from({ length: AT_ONCE }, work));
  if (failures.length > 0) throw failures[0];
}
