// Google does not send an event again after a 2xx or a 400. So only our own verdict on a token may
// have those, and any other answer becomes a 503, whoever gave it.
import type { Duplex } from 'node:stream';
import type { FastifyReply, FastifyRequest, RouteShorthandOptions } from 'fastify';
import { problem, sendProblemOnSocket, type Failure } from '../http/problem.js';
import type { Scope } from '../http/scope.js';
import type { Counters } from '../services/counters.js';

const NOT_TAKEN = problem('unavailable', 'The event was not taken. Send it again.');

/** The route settings by which @fastify/rate-limit and @fastify/under-pressure let a request by. */
const EXEMPT: object = { rateLimit: false, pressureHandler: (): void => undefined };

export interface Resending {
  /** For the receiver's route. */
  options: Pick<RouteShorthandOptions, 'config' | 'onRequest' | 'onSend' | 'onResponse'>;
  /** Marks the answer as ours, so that it goes out as it is. */
  own: (reply: FastifyReply) => FastifyReply;
  /** Logs and counts an event that was not judged, and gives the body that asks for it again. */
  askAgain: (reply: FastifyReply, failure: Failure) => string;
}

export function resendUnlessJudged(app: Scope, counters: Counters): Resending {
  const ours = new WeakSet<FastifyReply>();
  const arriving = new WeakMap<Duplex, FastifyRequest['raw']>();

  function own(reply: FastifyReply): FastifyReply {
    ours.add(reply);
    return reply;
  }

  function record(reply: FastifyReply, failure: Failure): void {
    counters.event('unavailable');
    reply.log.error(failure, 'event not taken');
  }

  function askAgain(reply: FastifyReply, failure: Failure): string {
    record(reply, failure);
    for (const name of ['content-encoding', 'content-length', 'location']) reply.removeHeader(name);
    if (!reply.hasHeader('retry-after')) reply.header('retry-after', '5');
    own(reply).code(503).type('application/problem+json').header('cache-control', 'no-store');
    return JSON.stringify(NOT_TAKEN);
  }

  // A body that breaks off or stalls is reported to the server, whose own answer would be a 4xx.
  app.server.prependListener('clientError', (_error, socket: Duplex) => {
    if (arriving.get(socket)?.complete === false) sendProblemOnSocket(socket, NOT_TAKEN);
  });

  const byHost = ({ statusCode }: FastifyReply): string => `the host app answered ${statusCode}`;
  const options: Resending['options'] = {
    config: EXEMPT,
    onRequest({ raw }, _reply, done) {
      arriving.set(raw.socket, raw);
      done();
    },
    onSend(_request, reply, payload, done) {
      done(null, ours.has(reply) ? payload : askAgain(reply, { reason: byHost(reply) }));
    },
    // Middleware that writes to Node's response passes no hook before its answer is gone.
    onResponse(_request, reply, done) {
      if (!ours.has(reply)) record(reply, { reason: `${byHost(reply)} outside Fastify` });
      done();
    },
  };
  return { options, own, askAgain };
}
