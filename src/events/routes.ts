import type { FastifyError, FastifyReply } from 'fastify';
import { z } from 'zod';
import { RiscgateError, STATUS_OF } from '../domain/errors.js';
import { MAX_EVENT_BYTES } from '../domain/security-event.js';
import { acceptAnyText } from '../http/body.js';
import { describeFailure, sendProblem, toProblem } from '../http/problem.js';
import { route } from '../http/route.js';
import type { Scope } from '../http/scope.js';
import { receive, REJECTION_HEADERS, type Rejection } from '../receiver/core.js';
import type { Services } from '../services/services.js';
import { receiveEvents, withDedupKeys } from './receive.js';
import { resendUnlessJudged } from './resend.js';

/** Fastify's codes for a body that can be no token: it is too large, or missing. */
const BAD_BODY = ['FST_ERR_CTP_BODY_TOO_LARGE', 'FST_ERR_VALIDATION'];

const errorSchema = z.object({ err: z.string(), description: z.string() }).describe('RFC 8935');

function reject(reply: FastifyReply, status: number, body: Rejection): FastifyReply {
  return reply.code(status).headers(REJECTION_HEADERS).send(body);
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
      reject(own(reply), status, { err: 'invalid_request', description: detail });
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
      const { log } = request;
      const context = { verify, policy: config.policy, clock, log };
      const rejection = await receive(request.body, context, async (events, claims) => {
        const isNew = await store.run(receiveEvents, withDedupKeys(events, claims.jti));
        for (const { jti, type, rule } of events) {
          counters.event(!isNew ? 'repeat' : rule ? 'accepted' : 'ignored', type);
          log.info({ jti, type, repeat: !isNew }, 'event received');
        }
      });
      if (!rejection) return own(reply).code(202).send();
      counters.event('refused');
      return reject(own(reply), 400, rejection);
    },
  );
}
