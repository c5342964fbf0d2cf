import { parse, serialize, type SerializeOptions } from 'cookie';
import type { FastifyReply } from 'fastify';
import type { Config } from '../config/settings.js';
import { SECOND } from '../domain/time.js';
import type { Incoming } from './scope.js';

const MAX_OF_ONE_NAME = 5;

/** A browser sends several cookies of one name when a host and its parent domain each set one. */
export function readCookies({ headers }: Incoming, name: string): string[] {
  const values: string[] = [];
  for (const pair of headers.cookie?.split(';') ?? []) {
    const value = pair.includes(name) && parse(pair)[name];
    if (value) values.push(value);
    if (values.length === MAX_OF_ONE_NAME) break;
  }
  return values;
}

/** On https the prefix makes browsers refuse a cookie planted over http or by another host. */
export function sessionCookieName({ publicUrl, cookieDomain }: Config): string {
  if (!publicUrl.startsWith('https:')) return 'riscgate_session';
  return cookieDomain ? '__Secure-riscgate_session' : '__Host-riscgate_session';
}

/** An empty value removes the cookie. */
export function setCookie(
  reply: FastifyReply,
  config: Config,
  name: string,
  value: string,
  options: SerializeOptions,
): void {
  const cookie = serialize(name, value, {
    ...options,
    ...(value === '' && { maxAge: 0 }),
    httpOnly: true,
    sameSite: 'lax',
    secure: config.publicUrl.startsWith('https:'),
  });
  reply.header('set-cookie', cookie);
}

export function setSessionCookie(reply: FastifyReply, config: Config, token: string): void {
  const options = { path: '/', domain: config.cookieDomain, maxAge: config.sessionMaxAge / SECOND };
  setCookie(reply, config, sessionCookieName(config), token, options);
}
