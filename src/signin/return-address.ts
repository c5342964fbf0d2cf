// Where a browser goes after Google's button. In popup mode Google's script passes our `state` on
// only through an attribute that it does not document, so a cookie stands behind that.
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Config } from '../config/settings.js';
import { isRecord } from '../domain/text.js';
import { HOUR, SECOND } from '../domain/time.js';
import { readCookies, setCookie } from '../http/cookies.js';
import { safeReturnAddress } from '../http/origins.js';

const COOKIE = 'riscgate_return';
/** Proxies allow little room for an answer's headers. */
const MAX_LENGTH = 1024;

/** With no address, it forgets an earlier one. */
export function rememberReturn(reply: FastifyReply, config: Config, address = ''): void {
  const value = encodeURIComponent(address).length > MAX_LENGTH ? '' : address;
  if (value === '' && readCookies(reply.request, COOKIE).length === 0) return;
  const path = new URL(config.publicUrl).pathname;
  setCookie(reply, config, COOKIE, value, { path, maxAge: HOUR / SECOND });
}

/** From the `state` of a post to /tokensignin, or else from the cookie. */
export function returnAddressOf(request: FastifyRequest, config: Config): string | undefined {
  const state = isRecord(request.body) && request.body.state;
  return safeReturnAddress(config, state || readCookies(request, COOKIE)[0]);
}
