import { parse, serialize } from 'cookie';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Config } from '../config/settings.js';
import { SECOND } from '../domain/time.js';

export function readCookie(request: FastifyRequest, name: string): string | undefined {
  const { cookie } = request.headers;
  return cookie === undefined ? undefined : parse(cookie)[name];
}

/** On https the prefix makes browsers refuse a cookie planted over http or by another host. */
export function sessionCookieName({ publicUrl, cookieDomain }: Config): string {
  if (!publicUrl.startsWith('https:')) return 'riscgate_session';
  return cookieDomain ? '__Secure-riscgate_session' : '__Host-riscgate_session';
}

/** An empty token removes the cookie. */
export function setSessionCookie(reply: FastifyReply, config: Config, token: string): void {
  const cookie = serialize(sessionCookieName(config), token, {
    path: '/',
    domain: config.cookieDomain,
    maxAge: token === '' ? 0 : config.sessionMaxAge / SECOND,
    httpOnly: true,
    sameSite: 'lax',
    secure: config.publicUrl.startsWith('https:'),
  });
  reply.header('set-cookie', cookie);
}
