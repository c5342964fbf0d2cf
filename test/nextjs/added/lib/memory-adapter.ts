import type { Adapter, AdapterAccount, AdapterSession, AdapterUser } from 'next-auth/adapters';

export function memoryAdapter(): Adapter {
  const users = new Map<string, AdapterUser>();
  const accounts = new Map<string, AdapterAccount>();
  const sessions = new Map<string, AdapterSession>();
  const links = new Map<string, { identifier: string; token: string; expires: Date }>();
  const userOf = (row?: { userId: string }) => (row && users.get(row.userId)) ?? null;

  function save(user: AdapterUser) {
    users.set(user.id, user);
    return user;
  }

  return {
    createUser: (user) => save({ ...user, id: crypto.randomUUID() }),
    updateUser: (user) => save({ ...users.get(user.id)!, ...user }),
    getUser: (userId) => userOf({ userId }),
    getUserByEmail: (email) => [...users.values()].find((user) => user.email === email) ?? null,
    getUserByAccount: ({ providerAccountId }) => userOf(accounts.get(providerAccountId)),
    linkAccount: async (account) => void accounts.set(account.providerAccountId, account),
    createSession(session) {
      sessions.set(session.sessionToken, session);
      return session;
    },
    getSessionAndUser(token) {
      const session = sessions.get(token);
      return session ? { session, user: userOf(session)! } : null;
    },
    updateSession: (session) => Object.assign(sessions.get(session.sessionToken)!, session),
    deleteSession: async (token) => void sessions.delete(token),
    createVerificationToken(link) {
      links.set(link.token, link);
      return link;
    },
    useVerificationToken({ token }) {
      const link = links.get(token) ?? null;
      links.delete(token);
      return link;
    },
  };
}
