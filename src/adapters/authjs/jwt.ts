// JWT sessions. The check is made as the cookie is decoded, because Auth.js also reads the cookie
// without calling back, when it links another account to the signed-in user.
import type { AuthConfig } from '@auth/core';
import type { JWT } from '@auth/core/jwt';
import type { Session } from '@auth/core/types';
import { describeError, SetupError } from '../../domain/errors.js';
import type { Stamp } from '../../domain/stamp.js';
import { isRecord } from '../../domain/text.js';
import type { Guard, Origin } from './guard.js';
import { stampOf } from './sign-in.js';

export const VERSION_4 =
  'withRiscgate needs next-auth 5 (Auth.js). In next-auth 4, middleware and getToken accept a session without asking riscgate. Upgrade with `npm install next-auth@beta`.';

const CALLBACKS_REPLACED =
  "withRiscgate's callbacks were replaced, so this session would be unprotected. Apply withRiscgate last, to the whole configuration.";

/**
 * In an outage, a throw would clear the cookie. So `decode` gives an empty token, which is nobody's,
 * and the callbacks write the real one back unchanged and give no session.
 */
const withheld = new WeakMap<JWT, JWT>();
const unchecked = new WeakSet<JWT>();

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

  /** The same two functions also seal the cookies of a sign-in. The salt is the cookie's name. */
  function isSession(salt: string | undefined): boolean {
    if (salt === undefined) throw new SetupError(VERSION_4);
    return salt === config.cookies?.sessionToken?.name || salt.endsWith('session-token');
  }

  config.jwt = {
    ...codec,
    async encode(parameters) {
      if (isSession(parameters.salt) && !parameters.token?.riscgate)
        throw new SetupError(CALLBACKS_REPLACED);
      return (codec.encode ?? (await import('@auth/core/jwt')).encode)(parameters);
    },
    async decode(parameters) {
      const isSessionCookie = isSession(parameters.salt);
      const decoded = await (codec.decode ?? (await import('@auth/core/jwt')).decode)(parameters);
      if (!decoded || !(isSessionCookie || decoded.riscgate)) return decoded;
      const token = { ...decoded, riscgate: originOf(decoded) };
      try {
        return (await guard.isActive(token.riscgate)) ? token : null;
      } catch (error) {
        const reason = `riscgate could not check a session: ${describeError(error)}`;
        (logger?.error ?? console.error)(new Error(reason));
        const nobody = {};
        withheld.set(nobody, token);
        return nobody;
      }
    },
  };

  config.callbacks = {
    ...callbacks,
    async jwt(parameters) {
      const { token, account, user } = parameters;
      const kept = withheld.get(token);
      if (kept) {
        unchecked.add(kept);
        return kept;
      }
      // Without an adapter, Auth.js makes up a user id at each OAuth sign-in.
      const hasUserId = adapter !== undefined || account?.type === 'credentials';
      const origin: Origin = account
        ? {
            startedAt: Date.now(),
            userId: hasUserId ? String(user.id) : undefined,
            stamp: stampOf(account),
          }
        : structuredClone(originOf(token));
      // Added afterwards, since the app's callback may drop fields, or copy them from the client.
      const result = callbacks.jwt ? await callbacks.jwt(parameters) : token;
      return result && { ...result, riscgate: origin };
    },
    session(parameters) {
      if (unchecked.has(parameters.token)) return NO_SESSION;
      return callbacks.session ? callbacks.session(parameters) : parameters.session;
    },
  };
}
