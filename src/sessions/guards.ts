import type { FastifyRequest, onRequestHookHandler } from 'fastify';
import type { Config } from '../config/settings.js';
import type { User } from '../domain/account.js';
import { Refusal } from '../domain/errors.js';
import { readAnswer, type SignedIn } from '../domain/session.js';
import { hashToken, sameSecret } from '../domain/session-token.js';
import { readCookie, sessionCookieName } from '../http/cookies.js';
import { isAllowedOrigin } from '../http/origins.js';
import type { Services } from '../services/services.js';
import type { Caller } from './caller.js';

export function bearerToken(request: FastifyRequest): string | undefined {
  return /^bearer +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1];
}

/** An API token that is not set matches nothing. */
export function isApiToken(given: string | undefined, expected: string | undefined): boolean {
  return expected !== undefined && sameSecret(given ?? '', expected);
}

/** A hook that lets in only callers who hold one of these API tokens. */
export function requireApiToken(
  tokens: (string | undefined)[],
  read = bearerToken,
): onRequestHookHandler {
  return (request, _reply, done) => {
    const known = tokens.some((token) => isApiToken(read(request), token));
    done(known ? undefined : new Refusal('invalid_token', 'This route needs an API token.'));
  };
}

/** Whether this request may change state and relies on the cookie, and so needs a CSRF check. */
export function isUnsafeOnCookie(request: FastifyRequest): boolean {
  const safe = request.method === 'GET' || request.method === 'HEAD';
  return !safe && bearerToken(request) === undefined;
}

/** The request's bearer token if it has one, else its cookie. */
export function sessionToken(
  request: FastifyRequest,
  config: Config,
  bearer = bearerToken,
): string {
  return bearer(request) ?? readCookie(request, sessionCookieName(config)) ?? '';
}

/** The request's session, if it has a live one. */
export async function optionalSession(
  { checkSession, config }: Services,
  request: FastifyRequest,
  bearer = bearerToken,
): Promise<SignedIn | undefined> {
  return readAnswer(await checkSession(sessionToken(request, config, bearer)));
}

export function callerOf(request: FastifyRequest, config: Config, { sub }: User): Caller {
  return { sub, tokenHash: hashToken(sessionToken(request, config)) };
}

export function noSession(): Refusal {
  return new Refusal('invalid_session', 'The session is missing or has ended. Sign in again.');
}

/** The request's session, after the CSRF check that a cookie calls for. Otherwise it throws. */
export async function requireSession(
  services: Services,
  request: FastifyRequest,
): Promise<SignedIn> {
  const signedIn = await optionalSession(services, request);
  if (!signedIn) throw noSession();
  if (isUnsafeOnCookie(request) && !isAllowedOrigin(services.config, request.headers.origin)) {
    throw new Refusal(
      'csrf_failed',
      'With a cookie, this request needs an Origin that is PUBLIC_URL or in ALLOWED_ORIGINS.',
    );
  }
  return signedIn;
}
