import { prepared, wholeRow, type Context, type Op } from '../database/query.js';
import type { Tables } from '../database/tables.js';
import { toUser } from '../domain/account.js';
import { readDevice, type StoredDevice } from '../domain/device.js';
import { RiscgateError } from '../domain/errors.js';
import { newId } from '../domain/id.js';
import type { Admitted } from '../domain/stamp.js';
import { denial, type Denial } from '../domain/standing.js';
import type { Services } from '../services/services.js';
import {
  lockSignInState,
  MAX_ID_TOKEN,
  recordSignIn,
  type VerifiedIdToken,
} from '../signin/record.js';
import { serializeBySub } from '../signin/serialize.js';
import { errorForDenial, readIdToken } from '../signin/sign-in.js';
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
    const { verified, claims } = await readIdToken(services, idToken.trim());
    const { store } = services;
    const result = await serializeBySub(store, verified.profile.sub, () =>
      store.run(recordAdmission, verified, readDevice(device)),
    );
    if ('denied' in result) throw errorForDenial(result.denied);
    services.counters.signIn('success');
    const { user, isNewUser, db } = result;
    return { user, isNewUser, stamp: { sub: user.sub, iat: claims.iat as number, db } };
  } catch (error) {
    if (error instanceof RiscgateError) services.counters.signIn(error.code);
    throw error;
  }
}
