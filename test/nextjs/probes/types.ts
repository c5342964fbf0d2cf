// Compiled under the example's strict settings, and never run.
import NextAuth, { type NextAuthConfig } from 'next-auth';
import Google from 'next-auth/providers/google';
import { withRiscgate } from 'riscgate/authjs';
import { gate } from '../lib/gate';

NextAuth(
  withRiscgate(gate, {
    providers: [Google],
    session: { strategy: 'jwt' },
    callbacks: {
      authorized({ auth, request }) {
        // @ts-expect-error: the parameters have their real types, and not `any`
        void request.missing;
        return auth !== null || request.nextUrl.pathname === '/';
      },
      signIn: ({ profile }) => profile?.email_verified === true,
      jwt: ({ token, user }) => ({ ...token, id: user?.id }),
      session: ({ session, token }) => ({ ...session, id: token.id }),
    },
  }),
);

NextAuth(
  withRiscgate(gate, (request) => ({
    providers: [Google],
    debug: request?.nextUrl.hostname === 'localhost',
    session: { strategy: 'jwt' },
    callbacks: { authorized: ({ auth }) => auth !== null },
  })),
);

NextAuth(
  withRiscgate(
    gate,
    async () => ({ providers: [Google], callbacks: { authorized: ({ auth }) => auth !== null } }),
    { googleSubsOf: async (userId) => [userId.trim()] },
  ),
);

const config: NextAuthConfig = { providers: [Google] };
NextAuth(withRiscgate(gate, config));

// @ts-expect-error: a configuration needs providers
withRiscgate(gate, {});
