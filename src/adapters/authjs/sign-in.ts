// Sends each Google sign-in through `admit`. Auth.js turns a throw here into its AccessDenied page.
import { AsyncLocalStorage } from 'node:async_hooks';
import type { AuthConfig } from '@auth/core';
import type { Account } from '@auth/core/types';
import { RiscgateError } from '../../domain/errors.js';
import type { Stamp } from '../../domain/stamp.js';
import { isGoogleToken } from '../google-token.js';
import { partWasReplaced, type Guard, type Origin } from './guard.js';

interface SignIn {
  /** Present if it is a Google sign-in. */
  stamp?: Stamp;
  /** The JWT session that the visitor already held. */
  held?: Origin;
  /** The link that this sign-in has saved. */
  link?: { userId: string; sub: string };
}

const current = new AsyncLocalStorage<SignIn>();

/** This request's sign-in, if it makes one. */
export const currentSignIn = (): SignIn | undefined => current.getStore();

/** For whatever opens a session, which must not happen unless our `signIn` callback has run. */
export function requireSignIn(): SignIn {
  const signingIn = currentSignIn();
  if (!signingIn) throw partWasReplaced();
  return signingIn;
}

/** Several steps of one sign-in may learn of the same link. Only the first saves it. */
export async function linkOnce(guard: Guard, userId: string, sub: string): Promise<void> {
  const signingIn = currentSignIn() ?? {};
  if (signingIn.link?.userId === userId && signingIn.link.sub === sub) return;
  await guard.link(userId, sub);
  signingIn.link = { userId, sub };
}

function isGoogleAccount(account: Account): boolean {
  if (account.type !== 'oauth' && account.type !== 'oidc') return false;
  return account.provider === 'google' || isGoogleToken(account.id_token);
}

export function admitSignIns(
  config: Pick<AuthConfig, 'adapter' | 'callbacks'>,
  guard: Guard,
): void {
  const { adapter } = config;
  const { signIn = () => true } = config.callbacks ?? {};

  /** A link that is new goes through `linkAccount`. One from before the install is only seen here. */
  async function admitAccount({ id_token, provider, providerAccountId }: Account): Promise<Stamp> {
    const stamp = await guard.admit(id_token ?? '');
    const user = await adapter?.getUserByAccount?.({ provider, providerAccountId });
    if (user) await linkOnce(guard, String(user.id), stamp.sub);
    return stamp;
  }

  /** One Tap and mobile apps post an ID token to a Credentials provider. */
  function admitPosted([idToken = '', another]: string[]): Promise<Stamp> {
    // We cannot know which of several the app's `authorize` has read.
    if (another) throw new RiscgateError('invalid_request', 'Send one Google ID token.');
    return guard.admit(idToken);
  }

  config.callbacks = {
    ...config.callbacks,
    async signIn(parameters) {
      // Before the first await, so that the rest of Auth.js's request shares this context.
      const signingIn: SignIn = {};
      current.enterWith(signingIn);

      const { account, credentials = {} } = parameters;
      const posted = new Set(
        Object.values(credentials as object)
          .map(String)
          .filter(isGoogleToken),
      );
      if (account && isGoogleAccount(account)) signingIn.stamp = await admitAccount(account);
      else if (posted.size > 0) signingIn.stamp = await admitPosted([...posted]);
      return signIn(parameters);
    },
  };
}
