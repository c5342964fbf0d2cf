import { listedEmailOf, readProfile } from '../domain/account.js';
import { isAllowedByEmail } from '../domain/allow-lists.js';
import type { Claims } from '../domain/claim-checks.js';
import type { StoredDevice } from '../domain/device.js';
import { RiscgateError } from '../domain/errors.js';
import { hashToken, newSessionToken } from '../domain/session-token.js';
import type { SignedIn } from '../domain/session.js';
import { SECOND } from '../domain/time.js';
import type { Services } from '../services/services.js';
import { openSession, type SignInRequest } from './open-session.js';
import type { VerifiedIdToken } from './record.js';
import { serializeBySub } from './serialize.js';

const DENIALS = {
  bad_nonce:
    'The ID token needs a nonce from POST /nonce that is unused and under ten minutes old.',
  account_blocked: 'This account is blocked.',
  token_predates_revocation:
    "This ID token is from before the account's sessions were revoked. Sign in with Google again to get a new one.",
};

function errorForCheck({ name, failure }: { name: string; failure: string }): RiscgateError {
  if (name === 'expiry') {
    return new RiscgateError('token_expired', 'The ID token has expired. Get a new one.', failure);
  }
  if (name === 'domain') {
    const message = 'This account is not among those that may sign in here.';
    return new RiscgateError('domain_not_allowed', message, failure);
  }
  return new RiscgateError(
    'invalid_token',
    `The ID token fails the ${name} check: ${failure}.`,
    failure,
  );
}

export function errorForDenial(denied: keyof typeof DENIALS): RiscgateError {
  return new RiscgateError(denied === 'bad_nonce' ? 'invalid_token' : denied, DENIALS[denied]);
}

/** Verifies a Google ID token, or throws the RiscgateError that says what is wrong with it. */
export async function readIdToken(
  { verify, config }: Services,
  idToken: string,
): Promise<{ verified: VerifiedIdToken; claims: Claims }> {
  const { claims, failed } = await verify('id', idToken);
  if (failed) throw errorForCheck(failed);
  const profile = readProfile(claims.sub as string, claims);
  const tokenIssuedAt = Math.floor((claims.iat as number) * SECOND);
  return {
    verified: { profile, tokenIssuedAt, allowedByEmail: isAllowedByEmail(profile, config) },
    claims,
  };
}

/** Trades a Google ID token for a session, or throws the RiscgateError that says why not. */
export async function signIn(
  services: Services,
  idToken: string,
  device: StoredDevice,
): Promise<SignedIn & { token: string; isNewUser: boolean }> {
  const { store, config } = services;
  const { verified, claims } = await readIdToken(services, idToken);
  const token = newSessionToken();
  const request: SignInRequest = {
    ...verified,
    adminEmail: listedEmailOf(verified.profile, config.adminEmails),
    tokenHash: hashToken(token),
    nonceHash: typeof claims.nonce === 'string' ? hashToken(claims.nonce) : undefined,
    requireNonce: config.requireNonce,
    ...device,
  };
  const result = await serializeBySub(store, verified.profile.sub, () =>
    store.run(openSession, request),
  );
  if ('denied' in result) throw errorForDenial(result.denied);
  return { ...result, token };
}
