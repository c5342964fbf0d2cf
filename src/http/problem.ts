import { STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import { errorCodes, type FastifyError, type FastifyReply, type FastifyRequest } from 'fastify';
import { z } from 'zod';
import { describeError, RiscgateError, STATUS_OF, type ErrorCode } from '../domain/errors.js';
import { plainPath } from './route.js';

export const problemSchema = z
  .object({
    type: z.string(),
    title: z.string(),
    status: z.number(),
    code: z.enum(Object.keys(STATUS_OF) as ErrorCode[]),
    detail: z.string(),
  })
  .describe('An RFC 9457 problem with a stable code');

export type Problem = z.infer<typeof problemSchema>;

export function problem(
  code: ErrorCode,
  detail: string,
  status: number = STATUS_OF[code],
): Problem {
  return { type: 'about:blank', title: STATUS_CODES[status] ?? 'Error', status, code, detail };
}

/** Fastify's own complaints, reworded so that none repeats the request. */
function describeBadRequest(error: FastifyError, request: FastifyRequest): string {
  const [issue] = error.validation ?? [];
  if (issue) return `${issue.instancePath.slice(1) || error.validationContext}: ${issue.message}`;
  if (error.statusCode === 413) {
    return `The body is larger than ${request.routeOptions.bodyLimit / 1024} KiB.`;
  }
  if (error.statusCode === 415) {
    return 'Send application/json or application/x-www-form-urlencoded.';
  }
  return 'The request is malformed or was cut short.';
}

/** The status that a host app's hook refused with: on its error, or else on the reply. */
function hostStatus(error: FastifyError, replyStatus: number): number | undefined {
  if (error.code in errorCodes || error.code === 'ECONNRESET') return undefined;
  const status = error.statusCode ?? (error as { status?: number }).status ?? replyStatus;
  return (status >= 400 && status < 500) || status === 503 ? status : undefined;
}

/** A host's 401 is `forbidden`, since our own 401 codes would tell a client to drop a good token. */
const HOST_CODES: Record<number, ErrorCode> = {
  400: 'invalid_request',
  404: 'not_found',
  429: 'rate_limited',
  503: 'unavailable',
};

export function codeOf(error: FastifyError | RiscgateError, replyStatus = 200): ErrorCode {
  if (error instanceof RiscgateError) return error.code;
  const status = hostStatus(error, replyStatus);
  if (status) return HOST_CODES[status] ?? 'forbidden';
  return (error.statusCode ?? 500) < 500 ? 'invalid_request' : 'internal_error';
}

export interface Failure {
  reason: string;
  at?: string[];
}

/** For the log. A host's own words are left out, because they may quote a credential. */
export function describeFailure(error: FastifyError, replyStatus: number): Failure {
  const status = hostStatus(error, replyStatus);
  if (status) return { reason: `the host app answered ${status}` };
  const at = error.stack?.split('\n').filter((line) => line.startsWith('    at '));
  return { reason: describeError(error), at };
}

/** Turns any error into what the caller may see, and logs the exact reason. */
export function toProblem(
  error: FastifyError | RiscgateError,
  request: FastifyRequest,
  replyStatus = 200,
): Problem {
  const route = `${request.method} ${plainPath(request.routeOptions.url ?? '(no route)')}`;

  if (error instanceof RiscgateError) {
    const { code, reason } = error;
    // Signed-out visitors and floods are ordinary traffic, and must not fill the log.
    const ordinary = code === 'invalid_session' || code === 'rate_limited';
    const level = STATUS_OF[code] >= 500 ? 'error' : ordinary ? 'debug' : 'info';
    request.log[level]({ route, code, reason }, 'request refused');
    return problem(code, error.message);
  }
  const status = hostStatus(error, replyStatus);
  if (status) {
    const code = codeOf(error, replyStatus);
    const { reason } = describeFailure(error, replyStatus);
    request.log[code === 'rate_limited' ? 'debug' : 'info'](
      { route, code, reason },
      'request refused',
    );
    return problem(code, 'The app that riscgate runs in refused this request.', status);
  }
  if (codeOf(error) === 'invalid_request') {
    const detail = describeBadRequest(error, request);
    request.log.info({ route, code: 'invalid_request', reason: detail }, 'request refused');
    return problem('invalid_request', detail, error.statusCode);
  }
  request.log.error({ route, ...describeFailure(error, replyStatus) }, 'request failed');
  return problem('internal_error', 'Something went wrong on our side.');
}

/** The status, and the headers that go with it. */
export function setProblemStatus(reply: FastifyReply, body: Problem): FastifyReply {
  // A hook may have set either header already, and knows better.
  if (body.status === 401 && !reply.hasHeader('www-authenticate')) {
    reply.header('www-authenticate', 'Bearer');
  }
  if (body.status === 503 && !reply.hasHeader('retry-after')) reply.header('retry-after', '5');
  return reply.code(body.status);
}

export function sendProblem(reply: FastifyReply, body: Problem): void {
  setProblemStatus(reply, body).type('application/problem+json').send(JSON.stringify(body));
}

export function answerWithProblem(
  error: FastifyError | RiscgateError,
  request: FastifyRequest,
  reply: FastifyReply,
): void {
  sendProblem(reply, toProblem(error, request, reply.statusCode));
}

/** Answers a request that Node could not read to its end, and closes the connection. */
export function sendProblemOnSocket(socket: Duplex, problem: Problem): void {
  const body = JSON.stringify(problem);
  const head = [
    `HTTP/1.1 ${problem.status} ${problem.title}`,
    'cache-control: no-store',
    'connection: close',
    'content-type: application/problem+json',
    `content-length: ${body.length}`,
  ];
  if (socket.writable) socket.write(`${head.join('\r\n')}\r\n\r\n${body}`);
  socket.destroy();
}
