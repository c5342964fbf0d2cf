import type { onRequestHookHandler } from 'fastify';
import { RiscgateError } from '../domain/errors.js';
import { sameSecret } from '../domain/session-token.js';
import { bearerToken } from './guards.js';

/** An API token that is not set matches nothing. */
export function isApiToken(given: string | undefined, expected: string | undefined): boolean {
  return expected !== undefined && sameSecret(given ?? '', expected);
}

/** A hook that lets in only callers who hold one of these API tokens. */
export function requireApiToken(tokens: (string | undefined)[]): onRequestHookHandler {
  return (request, _reply, done) => {
    const known = tokens.some((token) => isApiToken(bearerToken(request), token));
    done(known ? undefined : new RiscgateError('invalid_token', 'This route needs an API token.'));
  };
}
