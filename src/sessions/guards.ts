import type { Config } from '../config/settings.js';
import type { User } from '../domain/account.js';
import { RiscgateError } from '../domain/errors.js';
import { hashToken, TOKEN_PREFIX } from '../domain/session-token.js';
import { readAnswer, type LiveSession, type SignedIn } from '../domain/session.js';
import { readCookies, sessionCookieName } from '../http/cookies.js';
import { isAllowedOrigin, isBrowserWebSocket, originOf } from '../http/origins.js';
import type { Incoming } from '../http/scope.js';
import type { Services } from '../services/services.js';
import type { Caller } from './caller.js';

/** For a request with several cookies, the one that held the live session. */
const foundBy = new WeakMap<Incoming, string>();

export function bearerToken({ headers }: Incoming): string | undefined {
  return /^bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1];
}

/** An app may use bearer tokens of its own, which must not hide our cookie. */
export function ourBearer(request: Incoming): string | undefined {
  const token = bearerToken(request);
  return token?.startsWith(TOKEN_PREFIX) ? token : undefined;
}

/** Whether this request may change state and relies on the cookie, and so needs a CSRF check. */
export function isUnsafeOnCookie(request: Incoming, bearer = bearerToken): boolean {
  const safe =
    (request.method === 'GET' || request.method === 'HEAD') && !isBrowserWebSocket(request);
  return !safe && bearer(request) === undefined;
}

/** The request's bearer token if it has one, else its cookies. */
export function sessionTokens(request: Incoming, config: Config, bearer = bearerToken): string[] {
  const token = bearer(request);
  return token === undefined ? readCookies(request, sessionCookieName(config)) : [token];
}

async function firstOfSeveral(
  { checkSession }: Services,
  request: Incoming,
  tokens: string[],
): Promise<LiveSession | undefined> {
  for (const token of tokens) {
    const live = await checkSession(token);
    if (!live) continue;
    foundBy.set(request, token);
    return live;
  }
  return undefined;
}

/** The first live session among the request's tokens. */
export function firstLive(
  services: Services,
  request: Incoming,
  bearer = bearerToken,
): Promise<LiveSession | undefined> {
  const tokens = sessionTokens(request, services.config, bearer);
  return tokens.length > 1
    ? firstOfSeveral(services, request, tokens)
    : services.checkSession(tokens[0] ?? '');
}

/** The request's session, if it has a live one. */
export async function optionalSession(
  services: Services,
  request: Incoming,
  bearer = bearerToken,
): Promise<SignedIn | undefined> {
  return readAnswer(await firstLive(services, request, bearer));
}

/** For a request that `requireSession` has let in. */
export function callerOf(request: Incoming, config: Config, { sub }: User): Caller {
  return {
    sub,
    tokenHash: hashToken(foundBy.get(request) ?? sessionTokens(request, config)[0] ?? ''),
  };
}

export function noSession(): RiscgateError {
  return new RiscgateError(
    'invalid_session',
    'The session is missing or has ended. Sign in again.',
  );
}

export function requireAllowedOrigin(request: Incoming, config: Config): void {
  if (isAllowedOrigin(config, originOf(request, config))) return;
  throw new RiscgateError(
    'csrf_failed',
    'With a cookie, this request needs an Origin that is PUBLIC_URL or in ALLOWED_ORIGINS.',
  );
}

/** The request's session, after the CSRF check that a cookie calls for. Otherwise it throws. */
export async function requireSession(services: Services, request: Incoming): Promise<SignedIn> {
  const signedIn = await optionalSession(services, request);
  if (!signedIn) throw noSession();
  if (isUnsafeOnCookie(request)) requireAllowedOrigin(request, services.config);
  return signedIn;
}
