// Reports name people by address, and an address can move. The directory says who has it now, and
// the reports of renamings and deletions say whether they had it then.
import type { AdminApi, DirectoryUser } from '../google/admin-api.js';

interface Move {
  at: number;
  from: string | undefined;
  /** None for a deletion. */
  to: string | undefined;
}

/** Gives the user who had an address at a time, if they are still in the directory. */
export type FindOwner = (address: string, at: number) => Promise<DirectoryUser | undefined>;

async function readMoves(api: AdminApi, since: number): Promise<Move[]> {
  const moves: Move[] = [];
  for (const name of ['RENAME_USER', 'DELETE_USER']) {
    for await (const reports of api.reports('admin', name, since)) {
      moves.push(
        ...reports.map(({ at, values }) => ({ at, from: values.USER_EMAIL, to: values.NEW_VALUE })),
      );
    }
  }
  return moves.sort((a, b) => a.at - b.at);
}

/** For one poll. It asks Google nothing until there is an address to resolve. */
export function ownersSince(api: AdminApi, since: number): FindOwner {
  let moves: Promise<Move[]> | undefined;
  let listing: Promise<unknown> | undefined;

  return async (reported, at) => {
    let [address, wasDeleted, takenOver] = [reported, false, false];
    for (const move of await (moves ??= readMoves(api, since))) {
      if (move.at < at) continue;
      if (move.from === address && !wasDeleted) {
        if (move.to) address = move.to;
        else wasDeleted = true;
      } else if (move.to === address && move.at > at) takenOver = true;
    }
    // Someone else was renamed to it, and being older than the report, they would pass for its owner.
    if (takenOver) return undefined;
    const user = await api.user(address);
    // A refusal is about this address only if we may read the directory at all. If not, this throws.
    if (user === 'hidden') await (listing ??= api.users('current', 1).next());
    if (typeof user === 'string') return undefined;

    const createdLater = (user.creationTime ?? 0) > at;
    // A leaver's address often becomes a colleague's alias. A restored user has it as their own.
    const inherited = wasDeleted && user.primaryEmail !== address;
    return createdLater || inherited ? undefined : user;
  };
}
