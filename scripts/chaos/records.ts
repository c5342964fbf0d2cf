import { setTimeout as sleep } from 'node:timers/promises';
import type { Client } from './client.js';

/** Longer than a webhook's lease and its third retry delay together. */
const STALLED_AFTER = 80_000;

type ListedEvent = { id: string; jti: string; status: string };
type AuditEntry = { ref: string };
type Account = { sub: string; blocked: boolean; cutoff: string | null };
type Flag = { severity: string; eventCount: number; account: { sub: string } };

/** What the admin API shows. The values are lists, so that a record made twice is seen. */
export interface Records {
  eventsByJti: Map<string, ListedEvent[]>;
  auditByEventId: Map<string, AuditEntry[]>;
  accountsBySub: Map<string, Account[]>;
  flagsBySub: Map<string, Flag[]>;
}

export function groupBy<Item>(
  items: Iterable<Item>,
  keyOf: (item: Item) => string,
): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return groups;
}

/** Waits for the jobs to finish, or to stall, and then reads what they left. */
export async function readRecords(client: Client, adminToken: string): Promise<Records> {
  const headers = { authorization: `Bearer ${adminToken}` };
  const get = async (path: string): Promise<string> =>
    (await client.sendWithRetries(0, { path, headers, expected: ['200'] })).body;

  async function pendingJobs(): Promise<number> {
    const gauges = [...(await get('/metrics')).matchAll(/^riscgate_jobs_pending\S* (\d+)$/gm)];
    // The gauges are absent while the database is out of reach.
    return gauges.length === 0 ? Infinity : gauges.reduce((sum, [, n]) => sum + Number(n), 0);
  }

  async function list<Item>(
    path: string,
    keyOf: (item: Item) => string,
  ): Promise<Map<string, Item[]>> {
    const items: Item[] = [];
    for (let cursor: string | null = ''; cursor !== null;) {
      const body = await get(`/admin/api/${path}?limit=200&cursor=${cursor}`);
      const page = JSON.parse(body) as { items: Item[]; nextCursor: string | null };
      items.push(...page.items);
      cursor = page.nextCursor;
    }
    return groupBy(items, keyOf);
  }

  for (let last = NaN, movedAt = Date.now(); last !== 0 && Date.now() - movedAt < STALLED_AFTER;) {
    await sleep(250);
    const pending = await pendingJobs();
    if (pending !== last) [last, movedAt] = [pending, Date.now()];
  }

  return {
    eventsByJti: await list<ListedEvent>('events', ({ jti }) => jti),
    auditByEventId: await list<AuditEntry>('audit', ({ ref }) => ref),
    accountsBySub: await list<Account>('accounts', ({ sub }) => sub),
    flagsBySub: await list<Flag>('flags', ({ account }) => account.sub),
  };
}
