// Reports name people by email, and an email can move. The directory says who has it now. The
// deleted users, and the reports of renamings and deletions, say who had it then.
import { SECOND } from '../domain/time.js';
import type { Failures } from '../domain/workspace.js';
import type { AdminApi, DirectoryUser, Report } from '../google/admin-api.js';
import { waitAtMost } from '../jobs/repeat.js';

interface Move {
  at: number;
  from: string | undefined;
  /** None for a deletion. */
  to: string | undefined;
}

export interface Owners {
  /** Gives the user who had an email at a time, unless Google has purged them. */
  find: (email: string, at: number) => Promise<DirectoryUser | undefined>;
  /** Whether a listing has shown the email, so that it needs no look-up. */
  isListed: (email: string) => boolean;
}

export interface OwnerSearch {
  since: number;
  /** How many emails will be asked for. */
  count: number;
  /** For an urgent search: how long to wait for the history of the emails before going without. */
  historyTimeout: number | undefined;
  /** A list that cannot be read is noted here, and the search goes on without it. */
  failures: Failures;
}

/** From this many emails on, listing the directory takes fewer calls than looking each one up. */
const MANY = 500;

function toMove({ at, values }: Report): Move {
  return { at, from: values.USER_EMAIL, to: values.NEW_VALUE };
}

/** Follows the person who had `reported` at that time to their last email. */
function follow(
  moves: Move[],
  reported: string,
  at: number,
): { email: string; wasDeleted: boolean; wasTakenOver: boolean } {
  const trail = { email: reported, wasDeleted: false, wasTakenOver: false };
  for (const move of moves) {
    if (move.at < at) continue;
    if (move.from === trail.email && !trail.wasDeleted) {
      if (move.to) trail.email = move.to;
      else trail.wasDeleted = true;
    } else if (move.to === trail.email && move.at > at) trail.wasTakenOver = true;
  }
  return trail;
}

function existedAt(
  { creationTime = 0, deletionTime = Infinity }: DirectoryUser,
  at: number,
): boolean {
  // The time of a deletion may be rounded down to a second.
  return creationTime <= at && at < deletionTime + SECOND;
}

export async function findOwners(api: AdminApi, search: OwnerSearch): Promise<Owners> {
  const { since, count, historyTimeout, failures } = search;
  let isHistoryComplete = true;

  async function readAll<Item>(pages: AsyncGenerator<Item[]>, timeout?: number): Promise<Item[]> {
    const items: Item[] = [];
    const reading = (async () => {
      for await (const page of pages) items.push(...page);
    })().catch((error: unknown) => {
      isHistoryComplete = false;
      failures.add(error);
    });
    await (timeout ? waitAtMost(timeout, reading) : reading);
    return [...items];
  }

  const [renamings, deletions, deleted, current] = await Promise.all([
    readAll(api.reports('admin', 'RENAME_USER', since), historyTimeout),
    readAll(api.reports('admin', 'DELETE_USER', since), historyTimeout),
    readAll(api.users('deleted'), historyTimeout),
    count >= MANY ? readAll(api.users('current')) : [],
  ]);
  const moves = [...renamings, ...deletions].map(toMove).sort((a, b) => a.at - b.at);
  const listed = new Map(current.map((user) => [user.primaryEmail, user]));
  let accessCheck: Promise<unknown> | undefined;

  async function holderOf(email: string): Promise<DirectoryUser | undefined> {
    const user = listed.get(email) ?? (await api.user(email));
    // A refusal is about this email only if we may read the directory at all. If not, this throws.
    if (user === 'hidden') await (accessCheck ??= api.users('current', 1).next());
    return typeof user === 'string' ? undefined : user;
  }

  async function find(reported: string, at: number): Promise<DirectoryUser | undefined> {
    const { email, wasDeleted, wasTakenOver } = follow(moves, reported, at);
    const holder = wasTakenOver ? undefined : await holderOf(email);
    const leaver = deleted.find((user) => user.primaryEmail === email && existedAt(user, at));
    if (!holder || !existedAt(holder, at)) return leaver;
    // A restored user has the email as their own, and so does anyone whom it was given to earlier.
    if (holder.primaryEmail === email) return leaver?.deletionTime ? leaver : holder;
    // It is an alias, which a leaver's email often becomes.
    if (leaver || wasDeleted) return leaver;
    // With no reliable list of leavers, only an urgent report is taken to be about the alias's
    // holder.
    const areLeaversKnown = isHistoryComplete && !deleted.some(({ id }) => id === holder.id);
    return areLeaversKnown || historyTimeout ? holder : undefined;
  }

  return { find, isListed: (email) => listed.has(email) };
}
