import type { FastifyError, FastifyReply } from 'fastify';
import { z } from 'zod';
import { RiscgateError, STATUS_OF } from '../domain/errors.js';
import { MAX_EVENT_BYTES, readEvents, type EventClaims } from '../domain/security-event.js';
import { CLOCK_SKEW, SECOND } from '../domain/time.js';
import { acceptAnyText } from '../http/body.js';
import { describeFailure, sendProblem, toProblem } from '../http/problem.js';
import { route } from '../http/route.js';
import type { Scope } from '../http/scope.js';
import type { Services } from '../services/services.js';
import { receiveEvents } from './receive.js';
import { resendUnlessJudged } from './resend.js';

/** RFC 8935's code for each check that has one of its own. */
const ERR_OF: Record<string, string> = {
  signature: 'invalid_key',
  issuer: 'invalid_issuer',
  audience: 'invalid_audience',
};

/** Fastify's codes for a body that can be no token: it is too large, or missing. */
const BAD_BODY = ['FST_ERR_CTP_BODY_TOO_LARGE', 'FST_ERR_VALIDATION'];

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
  acceptAnyText(app, MAX_EVENT_BYTES);

  const { options, own, askAgain } = resendUnlessJudged(app, counters);

  app.setErrorHandler<FastifyError>((error, request, reply) => {
    if (error instanceof RiscgateError && STATUS_OF[error.code] >= 500) {
      counters.event('unavailable');
      sendProblem(own(reply), toProblem(error, request));
    } else if (BAD_BODY.includes(error.code)) {
      const { status, detail } = toProblem(error, request);
      counters.event('refused');
      reject(own(reply), status, 'invalid_request', detail);
    } else {
      reply.send(askAgain(reply, describeFailure(error, reply.statusCode)));
    }
  });

  app.post(
    '/risc/events',
    {
      ...options,
      bodyLimit: MAX_EVENT_BYTES,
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
        return reject(own(reply), 400, ERR_OF[failed.name] ?? 'invalid_request', failed.failure);
      }

      const ahead = (claims.iat as number) * SECOND - clock();
      if (ahead > CLOCK_SKEW) {
        const seconds = Math.round(ahead / SECOND);
        request.log.warn({ seconds }, "an event is ahead of this machine's clock. Turn on NTP");
      }
      const events = readEvents(claims as unknown as EventClaims, config.policy);
      const isNew = await store.run(receiveEvents, events);
      for (const { jti, type, rule } of events) {
        counters.event(!isNew ? 'repeat' : rule ? 'accepted' : 'ignored', type);
        request.log.info({ jti, type, repeat: !isNew }, 'event received');
      }
      return own(reply).code(202).send();
    },
  );
}
