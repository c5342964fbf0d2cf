// Auth.js's database adapter. A session row has no column for its start or its stamp, so both are
// written at the end of its token. The row is found by the whole token, so nobody can change them.
import type { AuthConfig } from '@auth/core';
import type { Adapter } from '@auth/core/adapters';
import { partWasReplaced, type Guard, type Origin } from './guard.js';
import { currentSignIn, linkOnce, requireSignIn } from './sign-in.js';

function withOrigin(token: string, { startedAt, stamp }: Origin): string {
  const fields = stamp ? [startedAt, stamp.iat, stamp.db, stamp.sub] : [startedAt];
  return `${token}~rg~${fields.join('~')}`;
}

function originOf(token: string): Origin {
  const [, startedAt = 0, iat, db, sub] = /~rg~(\d+)(?:~([\d.]+)~(\w+)~([^~]+))?/.exec(token) ?? [];
  const stamp = sub === undefined ? undefined : { sub, iat: Number(iat), db };
  return { startedAt: Number(startedAt), stamp };
}

/** For either kind of session. A method that the adapter lacks stays absent, for Auth.js to report. */
export function recordLinks(adapter: Adapter, guard: Guard): Adapter {
  if (!adapter.linkAccount) return adapter;
  return {
    ...adapter,
    async linkAccount(account) {
      const named = account.provider === 'google' ? account.providerAccountId : undefined;
      const sub = currentSignIn()?.stamp?.sub ?? named;
      if (sub !== undefined) await linkOnce(guard, String(account.userId), sub);
      return (await adapter.linkAccount?.(account)) ?? undefined;
    },
  };
}

export function guardDatabaseSessions(config: Omit<AuthConfig, 'raw'>, guard: Guard): void {
  const inner = config.adapter as Required<Adapter>;
  if (!config.adapter?.createSession || !config.adapter.getSessionAndUser) return;
  let isAdapterInUse = false;

  config.adapter = {
    ...inner,
    getUserByAccount(account) {
      isAdapterInUse = true;
      return inner.getUserByAccount(account);
    },
    createSession(session) {
      const origin = { startedAt: Date.now(), stamp: requireSignIn().stamp };
      return inner.createSession({
        ...session,
        sessionToken: withOrigin(session.sessionToken, origin),
      });
    },
    // In an outage this rejects. Auth.js then gives no session, and keeps the cookie.
    async getSessionAndUser(token) {
      const found = await inner.getSessionAndUser(token);
      if (!found) return null;
      // MySQL also finds the row for a token in another case. Some adapters keep only a hash.
      const { sessionToken: saved = '' } = found.session;
      const origin = originOf(saved.includes('~rg~') ? saved : token);
      if (await guard.isActive({ ...origin, userId: String(found.user.id) })) return found;
      await inner.deleteSession(token);
      return null;
    },
  };

  const { signIn = () => true, jwt } = config.callbacks ?? {};
  config.callbacks = {
    ...config.callbacks,
    signIn(parameters) {
      // Auth.js looks the account up before it calls back.
      if (parameters.account?.type === 'oidc' && !isAdapterInUse) throw partWasReplaced();
      return signIn(parameters);
    },
    jwt(parameters) {
      // With no account, Auth.js is reading a JWT session, which nothing has checked.
      if (!parameters.account) throw partWasReplaced();
      return jwt ? jwt(parameters) : parameters.token;
    },
  };
}
