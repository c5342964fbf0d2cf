import { prepared, wholeRow, type Context, type Op } from '../database/query.js';
import type { Tables } from '../database/tables.js';
import { toUser } from '../domain/account.js';
import { readDevice, type StoredDevice } from '../domain/device.js';
import { RiscgateError } from '../domain/errors.js';
import { newId } from '../domain/id.js';
import type { Admitted } from '../domain/stamp.js';
import { denial, type Denial } from '../domain/standing.js';
import type { Services } from '../services/services.js';
import { lockEntrant, MAX_ID_TOKEN, recordEntry, type Entry } from '../signin/entry.js';
import { inTurn } from '../signin/in-turn.js';
import { readIdToken, refusalOfSignIn } from '../signin/sign-in.js';
import { ensureDatabaseId } from './identity.js';

const insert = prepared((db, { admissions }, p: Tables['admissions']['$inferSelect']) =>
  db.insert(admissions).values(wholeRow(admissions, p)),
);

/** A sign-in with no session: the same refusals, the same account, and a row for the timeline. */
export function* recordAdmission(
  context: Context,
  entry: Entry,
  device: StoredDevice,
): Op<(Omit<Admitted, 'stamp'> & { db: string }) | { denied: Denial }> {
  const known = yield* lockEntrant(entry.profile.sub);
  const denied = denial(known.standing, entry.tokenIssuedAt);
  if (denied) return { denied };
  const { account, isNewUser } = yield* recordEntry(context, entry, known);
  yield* insert({
    id: newId(context.now),
    accountId: account.id,
    at: context.now,
    ...device,
  });
  return { user: toUser(account), isNewUser, db: yield* ensureDatabaseId() };
}

/** The token's nonce is not looked at: it belongs to the app's own flow. */
export async function admit(
  services: Services,
  idToken: unknown,
  device?: unknown,
): Promise<Admitted> {
  try {
    if (typeof idToken !== 'string' || idToken.trim() === '' || idToken.length > MAX_ID_TOKEN) {
      throw new RiscgateError(
        'invalid_request',
        'idToken must be a Google ID token: one string of up to 16 KiB.',
      );
    }
    const { entry, claims } = await readIdToken(services, idToken.trim());
    const { store } = services;
    const result = await inTurn(store, entry.profile.sub, () =>
      store.run(recordAdmission, entry, readDevice(device)),
    );
    if ('denied' in result) throw refusalOfSignIn(result.denied);
    services.counters.signIn('success');
    const { user, isNewUser, db } = result;
    return { user, isNewUser, stamp: { sub: user.sub, iat: claims.iat as number, db } };
  } catch (error) {
    if (error instanceof RiscgateError) services.counters.signIn(error.code);
    throw error;
  }
}
