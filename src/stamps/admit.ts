import { readDevice } from '../domain/device.js';
import { RiscgateError } from '../domain/errors.js';
import type { Admitted } from '../domain/stamp.js';
import type { Services } from '../services/services.js';
import { MAX_ID_TOKEN } from '../signin/record.js';
import { serializeBySub } from '../signin/serialize.js';
import { errorForDenial, readIdToken } from '../signin/sign-in.js';
import { recordAdmission } from './record.js';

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
