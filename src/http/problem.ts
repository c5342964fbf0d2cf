import { STATUS_CODES } from 'node:http';
import type { FastifyError, FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { describeError, Refusal, STATUS_OF, type ErrorCode } from '../domain/errors.js';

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

export function codeOf(error: FastifyError | Refusal): ErrorCode {
  if (error instanceof Refusal) return error.code;
  return (error.statusCode ?? 500) < 500 ? 'invalid_request' : 'internal_error';
}

/** Turns any error into what the caller may see, and logs the exact reason. */
export function toProblem(error: FastifyError | Refusal, request: FastifyRequest): Problem {
  const route = `${request.method} ${request.routeOptions.url ?? '(no route)'}`;

  if (error instanceof Refusal) {
    const { code, reason } = error;
    // Signed-out visitors and floods are ordinary traffic, and must not fill the log.
    const ordinary = code === 'invalid_session' || code === 'rate_limited';
    const level = STATUS_OF[code] >= 500 ? 'error' : ordinary ? 'debug' : 'info';
    request.log[level]({ route, code, reason }, 'request refused');
    return problem(code, error.message);
  }
  if (codeOf(error) === 'invalid_request') {
    const detail = describeBadRequest(error, request);
    request.log.info({ route, code: 'invalid_request', reason: detail }, 'request refused');
    return problem('invalid_request', detail, error.statusCode);
  }
  const at = error.stack?.split('\n').filter((line) => line.startsWith('    at '));
  request.log.error({ route, reason: describeError(error), at }, 'request failed');
  return problem('internal_error', 'Something went wrong on our side.');
}

export function sendProblem(reply: FastifyReply, body: Problem): void {
  if (body.status === 401) reply.header('www-authenticate', 'Bearer');
  if (body.status === 503) reply.header('retry-after', '5');
  reply.code(body.status).type('application/problem+json').send(JSON.stringify(body));
}

export function answerWithProblem(
  error: FastifyError | Refusal,
  request: FastifyRequest,
  reply: FastifyReply,
): void {
  sendProblem(reply, toProblem(error, request));
}
