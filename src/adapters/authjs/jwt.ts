// JWT sessions. The check is made as the cookie is decoded, because Auth.js also reads the cookie
// without calling back, when it links another account to the signed-in user.
import type { AuthConfig } from '@auth/core';
import type { JWT } from '@auth/core/jwt';
import type { Session } from '@auth/core/types';
import { describeError, SetupError } from '../../domain/errors.js';
import type { Stamp } from '../../domain/stamp.js';
import { isRecord } from '../../domain/text.js';
import { partWasReplaced, type Guard, type Origin } from './guard.js';
import { currentSignIn, linkOnce, requireSignIn } from './sign-in.js';

type JwtCall = Parameters<NonNullable<NonNullable<AuthConfig['callbacks']>['jwt']>>[0];

export const VERSION_4 =
  'withRiscgate needs next-auth 5 (Auth.js). In next-auth 4, middleware and getToken accept a session without asking riscgate. Upgrade with `npm install next-auth@beta`.';

/**
 * In an outage, a throw would clear the cookie. So `decode` gives an empty token, which is nobody's,
 * and the callbacks write the real one back unchanged and give no session.
 */
const withheld = new WeakMap<JWT, JWT>();

/** To read a session, Auth.js calls `decode`, `jwt`, `session` and `encode`. This is how far a token is. */
const progress = new WeakMap<JWT, 'decoded' | 'active' | 'unchecked'>();

/** next-auth turns `null` back into a session, and adds the token as its user. It keeps `toJSON`. */
const NO_SESSION = { user: undefined, toJSON: () => null } as unknown as Session;

/** A token from before the install has no origin, but may have the stamp of a hand-written callback. */
function originOf(token: JWT): Origin {
  if (isRecord(token.riscgate)) return token.riscgate as unknown as Origin;
  const hasStamp = isRecord(token.stamp) && 'sub' in token.stamp && 'iat' in token.stamp;
  return { startedAt: 0, userId: token.sub, stamp: hasStamp ? (token.stamp as Stamp) : undefined };
}

export function guardJwtSessions(config: Omit<AuthConfig, 'raw'>, guard: Guard): void {
  const { jwt: codec = {}, callbacks = {}, adapter, logger } = config;
  let isSessionCallbackGone = false;

  /** The same two functions also seal the cookies of a sign-in. The salt is the cookie's name. */
  function isSession(salt: string | undefined): boolean {
    if (salt === undefined) throw new SetupError(VERSION_4);
    return salt === config.cookies?.sessionToken?.name || salt.endsWith('session-token');
  }

  config.jwt = {
    ...codec,
    async encode(parameters) {
      const { salt, token = {} } = parameters;
      // It is too late to refuse this request, so `decode` refuses all later ones.
      isSessionCallbackGone ||= progress.has(token);
      if (isSession(salt) && !token.riscgate) throw partWasReplaced();
      return (codec.encode ?? (await import('@auth/core/jwt')).encode)(parameters);
    },
    async decode(parameters) {
      const isSessionCookie = isSession(parameters.salt);
      const decoded = await (codec.decode ?? (await import('@auth/core/jwt')).decode)(parameters);
      if (!decoded || !(isSessionCookie || decoded.riscgate)) return decoded;
      if (isSessionCallbackGone) throw partWasReplaced();
      const token = { ...decoded, riscgate: originOf(decoded) };
      try {
        if (!(await guard.isActive(token.riscgate))) return null;
      } catch (error) {
        const reason = `riscgate could not check a session: ${describeError(error)}`;
        (logger?.error ?? console.error)(new Error(reason));
        const nobody = {};
        withheld.set(nobody, token);
        return nobody;
      }
      const signingIn = currentSignIn();
      if (signingIn) signingIn.held = token.riscgate;
      progress.set(token, 'decoded');
      return token;
    },
  };

  async function originOfSignIn({ user, isNewUser }: JwtCall): Promise<Origin> {
    const { stamp, held } = requireSignIn();
    // Without an adapter, Auth.js makes up a user id at each OAuth sign-in, and gives no `isNewUser`.
    if (!adapter && isNewUser === undefined) return { startedAt: Date.now(), stamp };
    const userId = String(user.id);
    if (stamp) await linkOnce(guard, userId, stamp.sub);
    // Linking an account reissues the cookie, which must still end with the session that it replaces.
    return held?.userId === userId ? held : { startedAt: Date.now(), userId, stamp };
  }

  config.callbacks = {
    ...callbacks,
    async jwt(parameters) {
      const { token, account } = parameters;
      const kept = withheld.get(token);
      if (kept) {
        progress.set(kept, 'unchecked');
        return kept;
      }
      if (!account && progress.get(token) !== 'decoded') throw partWasReplaced();
      const origin = account ? await originOfSignIn(parameters) : structuredClone(originOf(token));
      const own = callbacks.jwt ? await callbacks.jwt(parameters) : token;
      if (!own) return null;
      // Added afterwards, since the app's callback may drop fields, or copy them from the client.
      const result = { ...own, riscgate: origin };
      if (!account) progress.set(result, 'active');
      return result;
    },
    session(parameters) {
      const state = progress.get(parameters.token);
      progress.delete(parameters.token);
      if (state === 'unchecked') return NO_SESSION;
      if (state !== 'active') throw partWasReplaced();
      return callbacks.session ? callbacks.session(parameters) : parameters.session;
    },
  };
}
