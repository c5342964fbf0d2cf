import { z } from 'zod';
import { readDevice } from '../domain/device.js';
import { clientIp } from '../http/client-ip.js';
import { setSessionCookie } from '../http/cookies.js';
import { allowBrowserApps } from '../http/cors.js';
import { limitByIp } from '../http/limit-by-ip.js';
import { codeOf } from '../http/problem.js';
import { route } from '../http/route.js';
import type { Scope } from '../http/scope.js';
import type { Services } from '../services/services.js';
import { sessionSchema, userSchema } from '../sessions/schemas.js';
import { issueNonce } from './nonces.js';
import { readPostedToken, signInBody } from './posted-token.js';
import { rememberReturnUrl, returnUrlOf } from './return-url.js';
import { signIn } from './sign-in.js';

export function signInRoutes(app: Scope, services: Services): void {
  const { config, counters, store } = services;
  allowBrowserApps(app, config, ['/nonce', '/tokensignin']);

  app.post(
    '/nonce',
    {
      onRequest: limitByIp(services, 'nonce'),
      ...route('Get a nonce that works once, for ten minutes', 'none', {
        response: { 200: z.object({ nonce: z.string() }) },
      }),
    },
    async () => ({ nonce: await issueNonce(store) }),
  );

  app.post(
    '/tokensignin',
    {
      onRequest: limitByIp(services, 'signin'),
      onError(_request, reply, error, done) {
        counters.signIn(codeOf(error, reply.statusCode));
        done();
      },
      ...route('Trade a Google ID token for a session', 'none', {
        consumes: ['application/json', 'application/x-www-form-urlencoded'],
        body: signInBody,
        response: {
          200: z.object({
            token: z.string(),
            isNewUser: z.boolean(),
            user: userSchema,
            session: sessionSchema,
          }),
          303: z.undefined().describe("The answer to a form from Google's button"),
        },
      }),
    },
    async (request, reply) => {
      const posted = readPostedToken(request, request.body, config);
      const device = readDevice({
        ip: clientIp(request, config),
        userAgent: request.headers['user-agent'],
      });
      const { token, isNewUser, user, session } = await signIn(services, posted.idToken, device);
      counters.signIn('success');
      request.log.info({ account: user.id, session: session.id, isNewUser }, 'signed in');

      if (posted.setsCookie) setSessionCookie(reply, config, token);
      if (!posted.redirects) return { token, isNewUser, user, session };
      const returnUrl = returnUrlOf(request, config);
      rememberReturnUrl(reply, config);
      return reply.redirect(returnUrl ?? `${config.publicUrl}/login`, 303);
    },
  );
}
