// better-auth-app.js
import { betterAuth } from 'better-auth';
import { APIError, createAuthMiddleware, getSessionFromCtx } from 'better-auth/api';
import { fromNodeHeaders, toNodeHandler } from 'better-auth/node';
import express from 'express';
import { database } from './database.js';
import { gate } from './gate.js';

function fail({ status = 500, code, message }) {
  throw new APIError(status, { code, message });
}

export const auth = betterAuth({
  database,
  baseURL: process.env.APP_URL,
  secret: process.env.AUTH_SECRET,
  socialProviders: {
    google: {
      clientId: process.env.GOOGLE_CLIENT_ID,
      clientSecret: process.env.GOOGLE_CLIENT_SECRET,
      getAccountFields: ({ idToken }) => gate.admit(idToken).then(() => null, fail),
    },
  },
  user: {
    validateUserInfo({ source: { oauth } }, { context }) {
      if (oauth?.providerId !== 'google') return;
      context.stamp = { sub: oauth.profile.sub, iat: oauth.profile.iat };
    },
  },
  session: {
    cookieCache: { enabled: true },
    additionalFields: { stamp: { type: 'json', required: false, input: false } },
  },
  databaseHooks: {
    session: { create: { before: (_, ctx) => ({ data: { stamp: ctx?.context.stamp } }) } },
  },
  hooks: {
    before: createAuthMiddleware(async (ctx) => {
      const { session } = (await getSessionFromCtx(ctx, { disableRefresh: true })) ?? {};
      ctx.context.session = null; // The route reads the session for itself.
      if (!session) return;
      if (session.stamp && (await gate.check(session.stamp).catch(fail)).active) return;
      await ctx.context.internalAdapter.deleteSession(session.token);
      return { context: { query: { disableCookieCache: true } } };
    }),
  },
});

export const app = express().use(gate.handler).all('/api/auth/*path', toNodeHandler(auth));

app.get('/me', async (req, res) => {
  const session = await auth.api.getSession({ headers: fromNodeHeaders(req.headers) });
  return session ? res.json(session.user) : res.sendStatus(401);
});
