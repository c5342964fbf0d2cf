// Reads the whole directory, and acts only on what a second look at the person confirms.
import { setTimeout as sleep } from 'node:timers/promises';
import type { WorkspaceRow } from '../domain/policy.js';
import { plural } from '../domain/text.js';
import { Failures, isCompletePoll, WorkspaceError } from '../domain/workspace.js';
import type { AdminApi, DirectoryUser } from '../google/admin-api.js';
import { isCovered, readPeople, listMembers, listUnlisted, type PersonRecord } from './findings.js';
import { forEach, type Poll } from './poll.js';

const PAGE = 500;
/** Milliseconds of rest after a full page, which leave the processor to session checks. */
const REST = 75;
/** More people than this who are missing at once point to a fault, and not to deletions. */
const FEW = 2;
/** When more than this are missing, the listing is plainly incomplete, and nobody is looked up. */
const MOST_LOOKED_UP = 20;

type Lookup = Awaited<ReturnType<AdminApi['user']>>;

async function restAfter({ signal }: Poll, page: unknown[]): Promise<void> {
  if (page.length >= PAGE) await sleep(REST, undefined, { signal });
}

function stateOf(user: Lookup): WorkspaceRow | undefined {
  if (typeof user === 'string') return user === 'deleted' ? 'workspace:deleted' : undefined;
  if (user.suspended) return 'workspace:suspended';
  return user.archived ? 'workspace:archived' : undefined;
}

/** The cut-off is now, or their newest token if that is stamped ahead of our clock. */
function act(
  poll: Poll,
  { sub, tokenAt }: PersonRecord,
  row: WorkspaceRow,
  email?: string,
): Promise<void> {
  const at = Math.max(poll.clock(), tokenAt ?? 0);
  return poll.found(
    { key: `directory ${row} ${sub} ${tokenAt ?? 0}`, sub, row, at, source: 'directory' },
    email,
  );
}

/** A list of deleted users is `doubtful` if it cannot be shown to hold no current ones. */
type Listing = 'current' | 'deleted' | 'doubtful';

async function readPage(poll: Poll, users: DirectoryUser[], listing: Listing): Promise<void> {
  const { api, store, config } = poll;
  const people = await store.run(
    readPeople,
    users.map(({ id }) => id),
  );
  const unnoted = people.filter(
    ({ tokenAt, member }) => tokenAt !== null && member?.customer !== config.workspaceCustomerId,
  );
  if (unnoted.length > 0) await poll.listed(unnoted.map(({ sub }) => sub));

  const suspects = people.filter((person, index) => {
    const row = stateOf(listing === 'current' ? (users[index] as DirectoryUser) : 'deleted');
    const concerned = person.tokenAt !== null || config.flagUnknownSubs;
    // Once acted on, they come up again only if they have signed in since.
    return row && concerned && !isCovered(person, row, config.policy);
  });
  await forEach(poll, suspects, async (person) => {
    const user = await api.user(person.sub);
    const row = stateOf(listing === 'deleted' && user === 'unknown' ? 'deleted' : user);
    if (row) await act(poll, person, row, users.find(({ id }) => id === person.sub)?.primaryEmail);
    else if (user === 'hidden')
      throw new WorkspaceError('no_privilege', 'a listed user cannot be read');
    else if (user === 'unknown' && listing === 'doubtful')
      throw new WorkspaceError('partial', 'the list of deleted users is in doubt');
  });
}

/** Under a policy that spares their sessions, the deleted would otherwise be missed for ever. */
function isKnownDeleted({ member, tokenAt }: PersonRecord): boolean {
  return member?.finding === 'workspace:deleted' && member.foundAt >= (tokenAt ?? 0);
}

/** Those who were listed before and still have access, but whom this sweep has not seen. */
async function findMissing(poll: Poll, seen: Set<string>): Promise<PersonRecord[]> {
  const missing: PersonRecord[] = [];
  for (let after: string | undefined = ''; after !== undefined;) {
    const members: (PersonRecord & { hasAccess: boolean })[] = await poll.store.run(
      listMembers,
      after,
      PAGE,
    );
    for (const person of members) {
      const isOurs = person.member?.customer === poll.config.workspaceCustomerId;
      if (isOurs && person.hasAccess && !seen.has(person.sub) && !isKnownDeleted(person))
        missing.push(person);
    }
    await restAfter(poll, members);
    after = members[PAGE - 1]?.sub;
  }
  return missing;
}

/** Absence is not deletion, so each missing person is looked up. */
async function lookForMissing(poll: Poll, seen: Set<string>): Promise<void> {
  const missing = await findMissing(poll, seen);
  if (missing.length > MOST_LOOKED_UP)
    throw new WorkspaceError('partial', `${missing.length} missing`);
  const purged: PersonRecord[] = [];
  let leftOut = 0;
  await forEach(poll, missing, async (person) => {
    const user = await poll.api.user(person.sub);
    const row = stateOf(user);
    if (row) await act(poll, person, row);
    else if (user === 'unknown' && purged.length < FEW) purged.push(person);
    else leftOut++;
  });
  // A listing that leaves out even one person who exists is no evidence about the others.
  if (leftOut > 0) throw new WorkspaceError('partial', `${leftOut + purged.length} missing`);
  for (const person of purged) await act(poll, person, 'workspace:deleted');
}

/** Someone who signed in from one of the directory's domains, but whom it has never listed. */
async function lookForUncovered(
  poll: Poll,
  domains: Set<string>,
  seen: Set<string>,
): Promise<void> {
  const unlisted = await poll.store.run(listUnlisted, [...domains], MOST_LOOKED_UP);
  const uncovered: string[] = [];
  await forEach(
    poll,
    unlisted.filter((sub) => !seen.has(sub)),
    async (sub) => {
      // A new employee can sign in before the listing shows them.
      const user = await poll.api.user(sub);
      if (user === 'hidden' || user === 'unknown') uncovered.push(sub);
      else await poll.listed([sub]);
    },
  );
  if (uncovered.length === 0) return;
  const people = plural(uncovered.length, 'account');
  throw new WorkspaceError(
    'uncovered',
    `At least ${people}, such as the sub ${uncovered.sort()[0]}`,
  );
}

/** What it found before a failure still counts. */
export async function sweepDirectory(poll: Poll): Promise<void> {
  const seen = new Set<string>();
  const domains = new Set<string>();
  const failures = new Failures();
  let isComplete = true;

  function note(users: DirectoryUser[]): void {
    for (const { id, primaryEmail } of users) {
      seen.add(id);
      if (primaryEmail) domains.add(primaryEmail.slice(primaryEmail.lastIndexOf('@') + 1));
    }
  }

  async function readCurrent(): Promise<void> {
    for await (const page of poll.api.users('current')) {
      note(page);
      await readPage(poll, page, 'current').catch(failures.add);
      await restAfter(poll, page);
    }
  }

  /** A few people may be in both lists just after their deletion. More mean that it is the wrong list. */
  async function readDeleted(): Promise<void> {
    const tooMany = Math.min(FEW + 1, seen.size);
    let listedTwice = 0;
    for await (const page of poll.api.users('deleted')) {
      const unseen = page.filter(({ id }) => !seen.has(id));
      listedTwice += page.length - unseen.length;
      note(unseen);
      const listing = isComplete && listedTwice === 0 ? 'deleted' : 'doubtful';
      await readPage(poll, listedTwice < tooMany ? page : unseen, listing).catch(failures.add);
      await restAfter(poll, page);
    }
    if (listedTwice >= tooMany)
      throw new WorkspaceError('partial', `${listedTwice} listed as both current and deleted`);
  }

  await readCurrent().catch((error: unknown) => {
    isComplete = error instanceof WorkspaceError && isCompletePoll(error.problem);
    failures.add(error);
  });
  if (seen.size === 0) failures.add(new WorkspaceError('empty'));
  else await readDeleted().catch(failures.add);
  // Nothing can be concluded from someone's absence from a listing that broke off.
  if (isComplete && seen.size > 0) {
    await lookForMissing(poll, seen).catch(failures.add);
    await lookForUncovered(poll, domains, seen).catch(failures.add);
  }
  failures.throwIfAny();
}
