// How a caller of /introspect proves itself, and how OAuth wants it refused.
import { unescape } from 'node:querystring';
import type { onRequestHookHandler } from 'fastify';
import { RiscgateError } from '../domain/errors.js';
import { sendProblem, toProblem } from '../http/problem.js';
import { isApiToken } from './api-token.js';
import { bearerToken } from './guards.js';

const BASIC = 'Basic realm="riscgate"';
const BEARER = 'Bearer realm="riscgate"';

/** RFC 6749 has clients percent-encode the secret, but curl and many libraries send it as it is. */
function passwordsIn(pair: string): string[] {
  const password = /:(.*)/.exec(Buffer.from(pair, 'base64').toString())?.[1] ?? '';
  return [password, unescape(password)];
}

/** A hook that takes the API token as a bearer token, or as a client secret under Basic. */
export function requireOAuthClient(apiToken: string | undefined): onRequestHookHandler {
  return (request, reply, done) => {
    const basic = /^basic(?: +(.*))?$/i.exec(request.headers.authorization ?? '');
    const bearer = bearerToken(request);
    const given = basic ? passwordsIn(basic[1] ?? '') : [bearer];
    if (given.some((token) => isApiToken(token, apiToken))) return done();

    const unauthorized = new RiscgateError('invalid_token', 'This route needs an API token.');
    const problem = toProblem(unauthorized, request);
    const error = bearer ? 'invalid_token' : 'invalid_client';
    const body = { ...problem, error, error_description: problem.detail };
    if (basic) {
      // RFC 6749, section 5.2, which also asks for plain application/json.
      reply.code(401).header('www-authenticate', `${BASIC}, error="${error}"`).send(body);
    } else {
      // RFC 6750, section 3: the challenge names an error only if a token was given.
      const challenge = bearer ? `${BEARER}, error="${error}"` : `${BEARER}, ${BASIC}`;
      sendProblem(reply.header('www-authenticate', challenge), body);
    }
  };
}
