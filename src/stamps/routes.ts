import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { readLinkedSession, readStamp, readSub } from '../domain/stamp.js';
import { JSON_TYPE } from '../http/body.js';
import { overridablePath, route } from '../http/route.js';
import type { Scope } from '../http/scope.js';
import type { Services } from '../services/services.js';
import { requireApiToken } from '../sessions/api-token.js';
import { revokeForApp } from '../sessions/revoke.js';
import { userSchema } from '../sessions/schemas.js';
import { admit } from './admit.js';

const subSchema = z.string("must be Google's id for the person, as a string");

/** Room for a visitor's header of 1 MiB, which some servers accept, even if JSON escapes all of it. */
export const ADMIT_BODY_LIMIT = 8 * 1024 * 1024;

const admitSchema = z.object(
  {
    idToken: z.string('must be the Google ID token'),
    ip: z.unknown().optional().describe("The visitor's IP address. Anything else is dropped"),
    userAgent: z.unknown().optional().describe("The visitor's User-Agent, cut to 400 characters"),
  },
  'must hold idToken',
);

const stampSchema = z.object(
  {
    sub: subSchema,
    iat: z.number("must be the ID token's iat, as a number").describe('In seconds'),
    db: z.string('must be as /admit gave it').nullish().describe('The database that issued it'),
  },
  'must be a JSON object with sub and iat',
);

const answerSchema = z.object({
  active: z.boolean(),
  code: z
    .enum(['account_blocked', 'token_predates_revocation', 'domain_not_allowed', 'unknown_stamp'])
    .optional(),
});

const ACTIVE = JSON.stringify({ active: true });

/** For back ends that keep their own sessions. All calls come from a few IPs, so no IP is limited. */
export function stampRoutes(app: Scope, services: Services): void {
  const { config, clock, store, checkStamp, checkLinked } = services;
  app.addHook('onRequest', requireApiToken([config.appApiToken]));

  app.post(
    overridablePath('/admit'),
    {
      bodyLimit: ADMIT_BODY_LIMIT,
      ...route("Check an ID token for an app's own login, and get the stamp to keep", 'app', {
        body: admitSchema,
        response: {
          200: z.object({ user: userSchema, isNewUser: z.boolean(), stamp: stampSchema }),
        },
      }),
    },
    // The request's own IP address and user agent are the app server's, so they are never recorded.
    ({ body: { idToken, ...device } }) => admit(services, idToken, device),
  );

  app.post(
    overridablePath('/check'),
    route('Ask whether a stamp still has access', 'app', {
      body: stampSchema,
      response: {
        200: answerSchema,
      },
    }),
    async ({ body }, reply: FastifyReply) => {
      const answer = await checkStamp(readStamp(body, clock()));
      return reply.type(JSON_TYPE).send(answer.active ? ACTIVE : answer);
    },
  );

  const startedAt = z.iso.datetime({ offset: true, error: 'must be an RFC 3339 time with a zone' });
  app.post(
    overridablePath('/check-linked'),
    route('Ask whether a session that Google did not open still has access', 'app', {
      body: z.object({ sub: subSchema, startedAt }, 'must be a JSON object with sub and startedAt'),
      response: { 200: answerSchema },
    }),
    async ({ body }) =>
      checkLinked(readLinkedSession({ ...body, startedAt: new Date(body.startedAt) }, clock())),
  );

  app.post(
    overridablePath('/revoke'),
    route("End a person's stamps and sessions so far", 'app', {
      body: z.object({ sub: subSchema }, 'must be a JSON object with sub'),
      response: { 204: z.undefined().describe('Ended') },
    }),
    async ({ body }, reply) => {
      await store.run(revokeForApp, readSub(body.sub));
      return reply.code(204).send();
    },
  );
}
