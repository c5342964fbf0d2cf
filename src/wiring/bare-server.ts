import { METHODS } from 'node:http';
import type { Socket } from 'node:net';
import {
  fastify,
  type FastifyBaseLogger,
  type FastifyError,
  type FastifyInstance,
  type FastifyReply,
  type FastifyRequest,
} from 'fastify';
import { serializerCompiler, validatorCompiler } from 'fastify-type-provider-zod';
import { answerWithPageOrProblem } from '../console/errors.js';
import { RiscgateError } from '../domain/errors.js';
import { SECOND } from '../domain/time.js';
import { isReceiverPath } from '../domain/url.js';
import { securityHeaders } from '../http/headers.js';
import { problem, sendProblemOnSocket } from '../http/problem.js';
import type { Services } from '../services/services.js';

// We share a host app's Fastify, so that our types agree with its own, and that may be any 5.x.
const { LogController } = fastify as unknown as Partial<typeof import('fastify')>;
const NO_REQUEST_LOG = LogController
  ? { logController: new LogController({ disableRequestLogging: true }) }
  : { disableRequestLogging: true };

const MISPLACED_EVENT =
  "an event came to a path that is not the receiver's. Correct `prefix`, PUBLIC_URL, the proxy or the stream's URL";

const UNREADABLE: Record<string, [status: number, detail: string]> = {
  HPE_HEADER_OVERFLOW: [431, 'The URL and headers are larger than 16 KiB.'],
  ERR_HTTP_REQUEST_TIMEOUT: [408, 'The request took more than 30 s to arrive.'],
};

/** Fastify's own handler would log the raw request, tokens and all. */
function refuseUnreadable({ code }: { code: string }, socket: Socket): void {
  const [status, detail] = UNREADABLE[code] ?? [400, 'The request is not valid HTTP.'];
  sendProblemOnSocket(socket, problem('invalid_request', detail, status));
}

/** A Fastify app of our own, with our limits and error pages, and no routes yet. */
export function createBareServer(services: Services, log: FastifyBaseLogger): FastifyInstance {
  const headers = securityHeaders(services.config);
  const answer = answerWithPageOrProblem(services);
  const refuse = (
    error: FastifyError | RiscgateError,
    request: FastifyRequest,
    reply: FastifyReply,
  ): void => answer(error, request, reply.headers(headers));

  const server = fastify({
    loggerInstance: log,
    // No child logger for each request: it is costly, and few requests log more than one line.
    childLoggerFactory: (logger) => logger,
    // Fastify's request lines hold the URL, where a careless client may have put a token.
    ...NO_REQUEST_LOG,
    requestTimeout: 30 * SECOND,
    // Node gives a body the longer of its two limits. Neither runs between requests.
    http: { headersTimeout: 30 * SECOND, connectionsCheckingInterval: 5 * SECOND },
    // Balancers reuse a connection for up to 600 s, and answer 502 if we close it as they do so.
    keepAliveTimeout: 620 * SECOND,
    // Our schemas are zod's. Naming compilers here saves loading Fastify's own at every start.
    schemaController: {
      compilersFactory: {
        buildValidator: () => validatorCompiler,
        buildSerializer: () => serializerCompiler as never,
      } as never,
    },
    // The store stays open until the last request is answered.
    return503OnClosing: false,
    routerOptions: { maxParamLength: 1024 },
    frameworkErrors: refuse,
    clientErrorHandler: refuseUnreadable,
  });
  // /forward-auth takes any method, WebDAV's too.
  for (const method of METHODS)
    if (!server.supportedMethods.includes(method)) server.addHttpMethod(method);
  server.removeAllContentTypeParsers();
  server.setErrorHandler(refuse);
  server.setNotFoundHandler((request, reply) => {
    // Google would not send an event again after a 404.
    const isEvent = request.method === 'POST' && isReceiverPath(request.url);
    const error = isEvent
      ? new RiscgateError('unavailable', 'The receiver is not at this path.', MISPLACED_EVENT)
      : new RiscgateError('not_found', 'There is no such route.');
    return refuse(error, request, reply);
  });
  return server;
}
