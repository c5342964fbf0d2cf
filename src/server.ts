import { fastify, LogController, type FastifyBaseLogger, type FastifyInstance } from 'fastify';
import { mountRoutes } from './app.js';
import { Refusal } from './domain/errors.js';
import { SECOND } from './domain/time.js';
import { securityHeaders } from './http/headers.js';
import { answerWithProblem } from './http/problem.js';
import { scoped } from './http/scope.js';
import type { Services } from './http/services.js';

/** riscgate as a server of its own. */
export function createServer(services: Services, log: FastifyBaseLogger): FastifyInstance {
  const headers = securityHeaders(services.config);
  const server = fastify({
    loggerInstance: log,
    // Fastify's request lines hold the URL, where a careless client may have put a token.
    logController: new LogController({ disableRequestLogging: true }),
    requestTimeout: 30 * SECOND,
    routerOptions: { maxParamLength: 1024 },
    frameworkErrors: (error, request, reply) =>
      answerWithProblem(error, request, reply.headers(headers)),
  });
  server.removeAllContentTypeParsers();
  server.setNotFoundHandler((request, reply) => {
    const refusal = new Refusal('not_found', 'There is no such route.');
    answerWithProblem(refusal, request, reply.headers(headers));
  });
  scoped(server, (scope) => mountRoutes(scope, services));
  return server;
}
