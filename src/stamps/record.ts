// Apart from admit.ts, so that the database threads do not load its libraries.
import { prepared, wholeRow, type Context, type Op } from '../database/query.js';
import type { Tables } from '../database/tables.js';
import { toUser } from '../domain/account.js';
import type { StoredDevice } from '../domain/device.js';
import { newId } from '../domain/id.js';
import type { Admitted } from '../domain/stamp.js';
import { denial, type Denial } from '../domain/standing.js';
import { lockSignInState, recordSignIn, type VerifiedIdToken } from '../signin/record.js';
import { ensureDatabaseId } from './identity.js';

const insert = prepared((db, { admissions }, p: Tables['admissions']['$inferSelect']) =>
  db.insert(admissions).values(wholeRow(admissions, p)),
);

/** A sign-in with no session: the same refusals, the same account, and a row for the timeline. */
export function* recordAdmission(
  context: Context,
  verified: VerifiedIdToken,
  device: StoredDevice,
): Op<(Omit<Admitted, 'stamp'> & { db: string }) | { denied: Denial }> {
  const state = yield* lockSignInState(verified.profile.sub);
  const denied = denial(state.standing, verified.tokenIssuedAt);
  if (denied) return { denied };
  const { account, isNewUser } = yield* recordSignIn(context, verified, state);
  yield* insert({
    id: newId(context.now),
    accountId: account.id,
    at: context.now,
    ...device,
  });
  return { user: toUser(account), isNewUser, db: yield* ensureDatabaseId() };
}
