import { listedEmailOf, readProfile } from '../domain/account.js';
import { isByAddress } from '../domain/admission.js';
import { Refusal } from '../domain/errors.js';
import type { SignedIn } from '../domain/session.js';
import { hashToken, newSessionToken } from '../domain/session-token.js';
import { SECOND } from '../domain/time.js';
import type { Services } from '../services/services.js';
import { openSession, type SignInRequest } from './open-session.js';

const DENIALS = {
  bad_nonce:
    'The ID token needs a nonce from POST /nonce that is unused and under ten minutes old.',
  account_blocked: 'This account is blocked.',
  token_predates_revocation:
    "This ID token is from before the account's sessions were revoked. Sign in with Google again to get a new one.",
};

function refusalFor({ name, failure }: { name: string; failure: string }): Refusal {
  if (name === 'expiry') {
    return new Refusal('token_expired', 'The ID token has expired. Get a new one.', failure);
  }
  if (name === 'domain') {
    const message = 'This account is not among those that may sign in here.';
    return new Refusal('domain_not_allowed', message, failure);
  }
  return new Refusal('invalid_token', `The ID token fails the ${name} check: ${failure}.`, failure);
}

/** Trades a Google ID token for a session, or throws the Refusal that says why not. */
export async function signIn(
  { verify, store, config }: Services,
  idToken: string,
  device: Pick<SignInRequest, 'ip' | 'userAgent'>,
): Promise<SignedIn & { token: string; isNewUser: boolean }> {
  const { claims, failed } = await verify('id', idToken);
  if (failed) throw refusalFor(failed);

  const token = newSessionToken();
  const profile = readProfile(claims.sub as string, claims);
  const result = await store.run(openSession, {
    profile,
    adminEmail: listedEmailOf(profile, config.adminEmails),
    tokenIssuedAt: Math.floor((claims.iat as number) * SECOND),
    byAddress: isByAddress(profile, config),
    tokenHash: hashToken(token),
    nonceHash: typeof claims.nonce === 'string' ? hashToken(claims.nonce) : undefined,
    requireNonce: config.requireNonce,
    ...device,
  });
  if ('denied' in result) {
    const { denied } = result;
    throw new Refusal(denied === 'bad_nonce' ? 'invalid_token' : denied, DENIALS[denied]);
  }
  return { ...result, token };
}
