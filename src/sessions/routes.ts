import type { FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { User } from '../domain/account.js';
import { RiscgateError } from '../domain/errors.js';
import { answerAsJson } from '../domain/session.js';
import { JSON_TYPE } from '../http/body.js';
import { setSessionCookie } from '../http/cookies.js';
import { allowBrowserApps } from '../http/cors.js';
import { route } from '../http/route.js';
import type { Scope } from '../http/scope.js';
import type { Services } from '../services/services.js';
import { signOut } from './caller.js';
import { bearerToken, callerOf, firstLive, noSession, requireSession } from './guards.js';
import { listedSessionSchema, sessionSchema, showListedSession, userSchema } from './schemas.js';
import { liveSessions } from './sessions.js';

const ENDED = { 204: z.undefined().describe('Ended') };

export function sessionRoutes(app: Scope, services: Services): void {
  const { store, config } = services;
  allowBrowserApps(app, config, ['/session', '/sessions', '/sessions/:id']);

  async function end(request: FastifyRequest, user: User, id: string | null): Promise<void> {
    const result = await store.run(signOut, callerOf(request, config, user), id);
    if (result === 'no_session') throw noSession();
    if (result === 'not_found') throw new RiscgateError('not_found', 'You have no such session.');
  }

  function signedOut(request: FastifyRequest, reply: FastifyReply): FastifyReply {
    if (bearerToken(request) === undefined) setSessionCookie(reply, config, '');
    return reply.code(204).send();
  }

  app.get(
    '/session',
    route('Check a session', 'session', {
      response: { 200: z.object({ user: userSchema, session: sessionSchema }) },
    }),
    // This runs for every request of the user's app, so the answer is sent as the store keeps it.
    (request, reply: FastifyReply) => {
      firstLive(services, request).then(
        (live) => (live ? reply.type(JSON_TYPE).send(answerAsJson(live)) : reply.send(noSession())),
        (error) => reply.send(error),
      );
    },
  );

  app.delete(
    '/session',
    route('Sign out', 'session', { response: ENDED }),
    async (request, reply) => {
      const { user, session } = await requireSession(services, request);
      await end(request, user, session.id);
      return signedOut(request, reply);
    },
  );

  const item = listedSessionSchema.extend({ current: z.boolean() });
  app.get(
    '/sessions',
    route("List one's own live sessions", 'session', {
      response: { 200: z.object({ items: z.array(item) }) },
    }),
    async (request) => {
      const { user, session } = await requireSession(services, request);
      const live = await store.run(liveSessions, user);
      return {
        items: live.map((one) => ({ ...showListedSession(one), current: one.id === session.id })),
      };
    },
  );

  app.delete(
    '/sessions/:id',
    route("End one of one's own sessions", 'session', {
      params: z.object({ id: z.string() }),
      response: ENDED,
    }),
    async (request, reply) => {
      const { user, session } = await requireSession(services, request);
      const { id } = request.params;
      await end(request, user, id);
      return id === session.id ? signedOut(request, reply) : reply.code(204).send();
    },
  );

  app.delete(
    '/sessions',
    route('Sign out everywhere', 'session', { response: ENDED }),
    async (request, reply) => {
      const { user } = await requireSession(services, request);
      await end(request, user, null);
      return signedOut(request, reply);
    },
  );
}
