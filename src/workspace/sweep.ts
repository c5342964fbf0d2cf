// Reads the whole directory, and acts only on what a second look at the person confirms.
import { hash, randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { WorkspaceRow } from '../domain/policy.js';
import { WorkspaceError } from '../domain/workspace.js';
import type { AdminApi, DirectoryUser } from '../google/admin-api.js';
import { isCovered, knownPeople, listMembers, type Known } from './findings.js';
import { forEach, type Poll } from './poll.js';

const PAGE = 500;
/** Milliseconds of rest after a full page, which leave the processor to session checks. */
const REST = 75;
/** More people than this who are missing at once point to a fault, and not to deletions. */
const FEW = 2;

type Lookup = Awaited<ReturnType<AdminApi['user']>>;

async function restAfter({ signal }: Poll, page: unknown[]): Promise<void> {
  if (page.length >= PAGE) await sleep(REST, undefined, { signal });
}

function stateOf(user: Lookup): WorkspaceRow | undefined {
  if (typeof user === 'string') return user === 'deleted' ? 'workspace:deleted' : undefined;
  if (user.suspended) return 'workspace:suspended';
  return user.archived ? 'workspace:archived' : undefined;
}

/**
 * The subs that this sweep has listed, in 2 MB however many they are. It may claim one wrongly, and
 * then that person's absence is noticed by the next sweep, whose salt differs.
 */
function createSeen(): { add(sub: string): void; has(sub: string): boolean } {
  const [bits, salt] = [new Uint8Array(2 ** 21), randomUUID()];
  const place = (sub: string): number => parseInt(hash('sha256', salt + sub).slice(0, 6), 16);
  return {
    add(sub) {
      const at = place(sub);
      bits[at >> 3] = (bits[at >> 3] ?? 0) | (1 << (at & 7));
    },
    has(sub) {
      const at = place(sub);
      return ((bits[at >> 3] ?? 0) & (1 << (at & 7))) !== 0;
    },
  };
}

/** The cut-off is now, or their newest token if that is stamped ahead of our clock. */
function act(
  poll: Poll,
  { sub, tokenAt }: Known,
  row: WorkspaceRow,
  email?: string,
): Promise<void> {
  const at = Math.max(poll.clock(), tokenAt ?? 0);
  return poll.found(
    { key: `directory ${row} ${sub} ${tokenAt ?? 0}`, sub, row, at, source: 'directory' },
    email,
  );
}

async function readPage(poll: Poll, users: DirectoryUser[], deleted: boolean): Promise<void> {
  const { api, store, config } = poll;
  const people = await store.run(
    knownPeople,
    users.map(({ id }) => id),
  );
  const unnoted = people.filter(
    ({ tokenAt, member }) => tokenAt !== null && member?.customer !== config.workspaceCustomerId,
  );
  if (unnoted.length > 0) await poll.listed(unnoted.map(({ sub }) => sub));

  const suspects = people.filter((known, index) => {
    const row = stateOf(deleted ? 'deleted' : (users[index] as DirectoryUser));
    const concerned = known.tokenAt !== null || config.flagUnknownSubs;
    // Once acted on, they come up again only if they have signed in since.
    return row && concerned && !isCovered(known, row, config.policy);
  });
  await forEach(suspects, async (known) => {
    const user = await api.user(known.sub);
    const row = stateOf(deleted && user === 'unknown' ? 'deleted' : user);
    if (row) await act(poll, known, row, users.find(({ id }) => id === known.sub)?.primaryEmail);
    else if (user === 'hidden')
      throw new WorkspaceError('no_privilege', 'a listed user cannot be read');
  });
}

/** Under a policy that spares their sessions, the deleted would otherwise be missed for ever. */
function isKnownDeleted({ member, tokenAt }: Known): boolean {
  return member?.finding === 'workspace:deleted' && member.foundAt >= (tokenAt ?? 0);
}

/** Absence is not deletion. Those who were listed before, and still have access, are looked up. */
async function lookForMissing(poll: Poll, seen: ReturnType<typeof createSeen>): Promise<void> {
  const { api, store, config } = poll;
  const purged: Known[] = [];
  let leftOut = 0;
  for (let after: string | undefined = ''; after !== undefined;) {
    const members: (Known & { hasAccess: boolean })[] = await store.run(listMembers, after, PAGE);
    const missing = members
      .filter(
        ({ sub, member, hasAccess }) =>
          hasAccess && member?.customer === config.workspaceCustomerId && !seen.has(sub),
      )
      .filter((known) => !isKnownDeleted(known));
    await forEach(missing, async (known) => {
      const user = await api.user(known.sub);
      const row = stateOf(user);
      if (row) await act(poll, known, row);
      else if (user === 'unknown' && purged.length < FEW) purged.push(known);
      else leftOut++;
    });
    await restAfter(poll, members);
    after = members[PAGE - 1]?.sub;
  }
  // A listing that leaves out even one person who exists is no evidence about the others.
  if (leftOut > 0) throw new WorkspaceError('partial', `${leftOut + purged.length} missing`);
  for (const known of purged) await act(poll, known, 'workspace:deleted');
}

/** What it found before a failure still counts. */
export async function sweepDirectory(poll: Poll): Promise<void> {
  const seen = createSeen();
  let current = 0;
  let failure: WorkspaceError | undefined;
  for (const which of ['current', 'deleted'] as const) {
    for await (const users of poll.api.users(which)) {
      if (which === 'current') current += users.length;
      for (const { id } of users) seen.add(id);
      // One person who cannot be looked up must not hide those on later pages.
      await readPage(poll, users, which === 'deleted').catch((error) => {
        if (!(error instanceof WorkspaceError)) throw error;
        failure ??= error;
      });
      await restAfter(poll, users);
    }
    if (current === 0) throw new WorkspaceError('empty');
  }
  await lookForMissing(poll, seen);
  if (failure) throw failure;
}
