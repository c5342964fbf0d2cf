import { z } from 'zod';
import { readAnswer } from '../domain/session.js';
import { SECOND } from '../domain/time.js';
import { route } from '../http/route.js';
import type { Scope } from '../http/scope.js';
import type { Services } from '../services/services.js';
import { requireOAuthClient } from './oauth-client.js';
import { userSchema } from './schemas.js';

const answer = z.union([
  z.object({
    active: z.literal(true),
    token_type: z.literal('Bearer'),
    iss: z.string(),
    sub: z.string().describe("Google's id for the person"),
    sid: z.string().describe("The session's id"),
    iat: z.number(),
    exp: z.number(),
    user: userSchema,
  }),
  z.object({ active: z.literal(false) }),
]);

/** RFC 7662. */
export function introspectionRoute(app: Scope, services: Services): void {
  const { config } = services;
  app.post(
    '/introspect',
    {
      onRequest: requireOAuthClient(config.appApiToken),
      // The handler's type is the schema's, so checking each answer against it would only cost time.
      serializerCompiler: () => (data) => JSON.stringify(data),
      ...route('Check a session token for a back end', 'app', {
        consumes: ['application/x-www-form-urlencoded'],
        body: z.object(
          { token: z.string('must be the session token') },
          'must be a form with token',
        ),
        response: { 200: answer },
      }),
    },
    async ({ body }): Promise<z.infer<typeof answer>> => {
      const { user, session } = readAnswer(await services.checkSession(body.token)) ?? {};
      if (!user || !session) return { active: false };
      return {
        active: true,
        token_type: 'Bearer',
        iss: config.publicUrl,
        sub: user.sub,
        sid: session.id,
        iat: Math.floor(Date.parse(session.createdAt) / SECOND),
        exp: Math.floor(Date.parse(session.expiresAt) / SECOND),
        user,
      };
    },
  );
}
