import type { FastifyError, FastifyReply } from 'fastify';
import { z } from 'zod';
import { readEvents, type EventClaims } from '../domain/security-event.js';
import { acceptAnyText } from '../http/body.js';
import { sendProblem, toProblem } from '../http/problem.js';
import { route } from '../http/route.js';
import type { Scope } from '../http/scope.js';
import type { Services } from '../services/services.js';
import { receiveEvents } from './receive.js';

const BODY_LIMIT = 64 * 1024;

/** RFC 8935's code for each check that has one of its own. */
const ERR_OF: Record<string, string> = {
  signature: 'invalid_key',
  issuer: 'invalid_issuer',
  audience: 'invalid_audience',
};

const errorSchema = z.object({ err: z.string(), description: z.string() }).describe('RFC 8935');

function reject(
  reply: FastifyReply,
  status: number,
  err: string,
  description: string,
): FastifyReply {
  return reply.code(status).header('content-language', 'en').send({ err, description });
}

export function eventRoutes(app: Scope, services: Services): void {
  const { verify, store, config, clock, counters } = services;
  // A wrong Content-Type is no reason to lose an authentic event.
  acceptAnyText(app, BODY_LIMIT);

  app.setErrorHandler<FastifyError>((error, request, reply) => {
    const problem = toProblem(error, request);
    counters.event(problem.status >= 500 ? 'unavailable' : 'refused');
    if (problem.status >= 500) sendProblem(reply, problem);
    else reject(reply, problem.status === 413 ? 413 : 400, 'invalid_request', problem.detail);
  });

  app.post(
    '/risc/events',
    {
      bodyLimit: BODY_LIMIT,
      ...route('Receive a security event from Google', 'none', {
        consumes: ['application/secevent+jwt'],
        body: z.string('must be the bare event token'),
        response: {
          202: z.undefined().describe('Stored, or a repeat'),
          400: errorSchema,
          413: errorSchema,
        },
      }),
    },
    async (request, reply) => {
      const { claims, failed } = await verify('event', request.body.trim());
      if (failed) {
        counters.event('refused');
        request.log.warn({ check: failed.name, reason: failed.failure }, 'event refused');
        return reject(reply, 400, ERR_OF[failed.name] ?? 'invalid_request', failed.failure);
      }

      const events = readEvents(claims as unknown as EventClaims, config.policy, clock());
      const isNew = await store.run(receiveEvents, events);
      for (const { jti, type, rule } of events) {
        counters.event(!isNew ? 'repeat' : rule ? 'accepted' : 'ignored', type);
        request.log.info({ jti, type, repeat: !isNew }, 'event received');
      }
      return reply.code(202).send();
    },
  );
}
