// authjs-app.js
import { ExpressAuth, getSession } from '@auth/express';
import Google from '@auth/express/providers/google';
import express from 'express';
import { gate } from './gate.js';

const { GOOGLE_CLIENT_ID: clientId, GOOGLE_CLIENT_SECRET: clientSecret } = process.env;
const config = {
  providers: [Google({ clientId, clientSecret })],
  trustHost: true,
  callbacks: {
    signIn: ({ account }) => gate.admit(account.id_token).then(() => true),
    async jwt({ token, profile }) {
      const stamp = profile ? { sub: profile.sub, iat: profile.iat } : token.stamp;
      if (!stamp) return null;
      // Auth.js clears the cookie if this callback throws, so an outage is only noted.
      const answer = await gate.check(stamp).catch(() => undefined);
      return answer?.active === false ? null : { ...token, stamp, unchecked: !answer };
    },
    session: ({ session, token }) => (token.unchecked ? { user: null, unchecked: true } : session),
  },
};

export const app = express().use(gate.handler).use('/auth', ExpressAuth(config));

app.get('/me', async (req, res) => {
  const session = await getSession(req, config);
  if (session?.unchecked) return res.sendStatus(503);
  return session?.user ? res.json(session.user) : res.sendStatus(401);
});
