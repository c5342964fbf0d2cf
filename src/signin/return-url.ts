// Where a browser goes after Google's button. In popup mode Google's script passes our `state` on
// only through an attribute that it does not document, so a cookie stands behind that.
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Config } from '../config/settings.js';
import { isRecord } from '../domain/text.js';
import { HOUR, SECOND } from '../domain/time.js';
import { readCookies, setCookie } from '../http/cookies.js';
import { safeReturnUrl } from '../http/origins.js';

const COOKIE = 'riscgate_return';
/** Proxies allow little room for an answer's headers. */
const MAX_LENGTH = 1024;

/** Without a URL, it clears the cookie. */
export function rememberReturnUrl(reply: FastifyReply, config: Config, returnUrl = ''): void {
  const value = encodeURIComponent(returnUrl).length > MAX_LENGTH ? '' : returnUrl;
  if (value === '' && readCookies(reply.request, COOKIE).length === 0) return;
  const path = new URL(config.publicUrl).pathname;
  setCookie(reply, config, COOKIE, value, { path, maxAge: HOUR / SECOND });
}

/** From the `state` of a post to /tokensignin, or else from the cookie. */
export function returnUrlOf(request: FastifyRequest, config: Config): string | undefined {
  const state = isRecord(request.body) && request.body.state;
  return safeReturnUrl(config, state || readCookies(request, COOKIE)[0]);
}
