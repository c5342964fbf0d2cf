import { createHmac } from 'node:crypto';
import type { Simulator } from '../../dist/testing.js';
import { request, type Request } from './load.js';
import { PEER_SECRET, person, USER_AGENT } from './people.js';
import { APP_TOKEN } from './servers.js';

const JSON_POST = ['content-type: application/json', `user-agent: ${USER_AGENT}`];

const signature = (token: string): string =>
  createHmac('sha256', PEER_SECRET).update(token).digest('base64');

const AS_APP = `authorization: Bearer ${APP_TOKEN}`;

const withCookie =
  (path: string) =>
  (n: number): Request => {
    const { token, sub } = person(n);
    return request(`GET ${path}`, [`cookie: riscgate_session=${token}`], 200, sub);
  };

/** How each server is shown a session, and what proves that it found the right one. */
export const CHECKS = {
  session: withCookie('/session'),
  forwardAuth: withCookie('/forward-auth'),
  hostApp: withCookie('/me'),
  introspect(n: number): Request {
    const { token, sub } = person(n);
    const headers = [AS_APP, 'content-type: application/x-www-form-urlencoded'];
    return request('POST /introspect', headers, 200, sub, `token=${token}`);
  },
  stamp(n: number): Request {
    const stamp = JSON.stringify({ sub: person(n).sub, iat: Math.floor(Date.now() / 1000) });
    return request(
      'POST /check',
      [AS_APP, 'content-type: application/json'],
      200,
      '"active":true',
      stamp,
    );
  },
  fastifySession(n: number): Request {
    const { token, sub } = person(n);
    const value = encodeURIComponent(`${token}.${signature(token).replace(/=+$/, '')}`);
    return request('GET /session', [`cookie: sessionId=${value}`], 200, sub);
  },
  betterAuth(n: number): Request {
    const { token, email } = person(n);
    const cookie = `better-auth.session_token=${encodeURIComponent(`${token}.${signature(token)}`)}`;
    return request('GET /api/auth/get-session', [`cookie: ${cookie}`], 200, email);
  },
};

/** The same ID tokens, as riscgate and as better-auth take them. */
export async function signIns(
  google: Simulator,
  people: number[],
): Promise<[Request[], Request[]]> {
  const posts = await Promise.all(
    people.map(async (n) => {
      const token = await google.idToken({ ...person(n), token: undefined });
      const post = (line: string, body: object): Request =>
        request(line, JSON_POST, 200, person(n).email, JSON.stringify(body));
      return [
        post('POST /tokensignin', { idToken: token }),
        post('POST /api/auth/sign-in/social', { provider: 'google', idToken: { token } }),
      ] as const;
    }),
  );
  return [posts.map(([ours]) => ours), posts.map(([, theirs]) => theirs)];
}

/** Hijackings, each with its own `jti`: the costliest event, and none a repeat. */
export function hijackings(google: Simulator, people: number[]): Promise<Request[]> {
  return Promise.all(
    people.map(async (n) => {
      const token = await google.eventToken('account-disabled:hijacking', { sub: person(n).sub });
      return request(
        'POST /risc/events',
        ['content-type: application/secevent+jwt'],
        202,
        '',
        token,
      );
    }),
  );
}
