// Auth.js's database adapter. A session row has no column for its start or its stamp, so both are
// written at the end of its token. The row is found by the whole token, so nobody can change them.
import type { Adapter } from '@auth/core/adapters';
import type { Guard, Origin } from './guard.js';
import { currentStamp } from './sign-in.js';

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
      const sub = account.provider === 'google' ? account.providerAccountId : currentStamp()?.sub;
      if (sub !== undefined) await guard.link(String(account.userId), sub);
      return (await adapter.linkAccount?.(account)) ?? undefined;
    },
  };
}

export function guardDatabaseSessions(adapter: Adapter, guard: Guard): Adapter {
  if (!adapter.createSession || !adapter.getSessionAndUser) return adapter;
  const inner = adapter as Required<Adapter>;
  return {
    ...adapter,
    createSession(session) {
      const origin = { startedAt: Date.now(), stamp: currentStamp() };
      return inner.createSession({
        ...session,
        sessionToken: withOrigin(session.sessionToken, origin),
      });
    },
    // In an outage this rejects. Auth.js then gives no session, and keeps the cookie.
    async getSessionAndUser(token) {
      const found = await inner.getSessionAndUser(token);
      if (!found) return null;
      if (await guard.isActive({ ...originOf(token), userId: String(found.user.id) })) return found;
      await inner.deleteSession(token);
      return null;
    },
  };
}
