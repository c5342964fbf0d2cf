// The headers and cookies that a running `serve` sends. Each item of a header's list is a fact of
// its own, so that a later build may add to the list.
import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import type { Simulator } from '../../../dist/testing.js';
import { serveFrom } from '../build.js';
import { scratchFolder } from '../folder.js';
import type { Env } from '../riscgate.js';
import { sql } from '../sql.js';
import { until } from '../wait.js';
import type { Facts } from './facts.js';

const APP = 'https://app.example.com';
const API_TOKEN = 'an-admin-api-token-of-32-characters';
const PERSON = { sub: 'visitor', email: 'visitor@example.com', name: 'Exämple Üser' };

/** Node's own headers, and those that only describe one answer's bytes. */
const UNPROMISED = ['connection', 'content-length', 'date', 'keep-alive', 'transfer-encoding'];
/** The other directives name a page's own scripts and styles, which change with its design. */
const PROMISED_DIRECTIVES = /^(default-src|frame-ancestors|base-uri) /;

type Send = (
  request: `${string} /${string}`,
  headers?: Record<string, string>,
  form?: Record<string, string>,
) => Promise<Response>;

function itemsOf(name: string, value: string): string[] {
  if (name === 'retry-after') return [value.replace(/^\d+$/, '<seconds>')];
  if (name === 'x-auth-user') return [value.replace(/^[\w-]+$/, '<id>')];
  if (name === 'www-authenticate') return value.split(/,? /);
  const items = value.split(/[,;] */);
  if (name !== 'content-security-policy') return items;
  return items.filter((item) => PROMISED_DIRECTIVES.test(item));
}

function headerFacts({ status, headers }: Response): string[] {
  const items = [...headers]
    .filter(([name]) => name !== 'set-cookie' && !UNPROMISED.includes(name))
    .flatMap(([name, value]) => itemsOf(name, value).map((item) => `${name}: ${item}`));
  return [`answers ${status}`, ...items];
}

/** The lack of `Domain` or `Secure` is a fact too, since adding either changes who gets the cookie. */
function cookieFacts(step: string, { headers }: Response): string[] {
  return headers.getSetCookie().flatMap((cookie) => {
    const [pair = '', ...attributes] = cookie.split('; ');
    const lacking = ['Domain', 'Secure']
      .filter((name) => !attributes.some((attribute) => attribute.startsWith(name)))
      .map((name) => `no ${name}`);
    const [name] = pair.split('=');
    return [...attributes, ...lacking].map((fact) => `${step} sets ${name} with ${fact}`);
  });
}

async function serving<Result>(
  build: string,
  env: Env,
  use: (send: Send) => Promise<Result>,
): Promise<Result> {
  const { url, stop } = await serveFrom(build, { ...env, ALLOWED_ORIGINS: APP });
  try {
    return await use((request, headers, form) => {
      const [method, path] = request.split(' ');
      const body = form && new URLSearchParams(form);
      return fetch(url + path, { method, headers, body, redirect: 'manual' });
    });
  } finally {
    await stop('SIGKILL');
  }
}

const cookiesSetBy = ({ headers }: Response): string[] =>
  headers.getSetCookie().map((cookie) => cookie.replace(/;.*/, ''));

/** A browser opens the sign-in page, uses Google's button, and signs out. */
async function browserVisit(send: Send, google: Simulator): Promise<string[]> {
  const page = await send(`GET /login?return_to=${APP}/page`);
  const signIn = await send(
    'POST /tokensignin',
    { cookie: [...cookiesSetBy(page), 'g_csrf_token=1'].join('; ') },
    { credential: await google.idToken(PERSON), g_csrf_token: '1' },
  );
  const cookie = cookiesSetBy(signIn).join('; ');
  const signOut = await send('DELETE /session', { cookie, origin: APP });
  return [
    ...cookieFacts('the sign-in page', page),
    ...cookieFacts('signing in', signIn),
    `signing in leads to ${signIn.headers.get('location')}`,
    ...cookieFacts('signing out', signOut),
  ];
}

export async function cookiesOf(build: string, google: Simulator): Promise<Facts> {
  const https = { PUBLIC_URL: 'https://auth.example.com' };
  const deployments = {
    'on http': { PUBLIC_URL: 'http://localhost:3000' },
    'on https': https,
    'with COOKIE_DOMAIN': { ...https, COOKIE_DOMAIN: 'example.com' },
  };
  const facts: Facts = {};
  for (const [name, env] of Object.entries(deployments)) {
    const visit = (send: Send): Promise<string[]> => browserVisit(send, google);
    facts[`cookies ${name}`] = await serving(build, { ...google.env, ...env }, visit);
  }
  return facts;
}

/** The server must allow one sign-in a minute. */
async function answersOf(send: Send, google: Simulator): Promise<Record<string, Response>> {
  const fromApp = { origin: APP };
  const idToken = await google.idToken(PERSON);
  const signIn = await send('POST /tokensignin', fromApp, { idToken });
  const { token } = (await signIn.json()) as { token: string };
  const session = { authorization: `Bearer ${token}` };
  const preflight = { ...fromApp, 'access-control-request-method': 'POST' };
  const browser = { accept: 'text/html', 'x-original-url': `${APP}/page` };
  const introspect = (headers = {}): Promise<Response> =>
    send('POST /introspect', headers, { token });

  return {
    'a sign-in': signIn,
    'one sign-in too many': await send('POST /tokensignin', fromApp, { idToken }),
    'a preflight of /tokensignin': await send('OPTIONS /tokensignin', preflight),
    'a preflight of /session': await send('OPTIONS /session', preflight),
    'a live session': await send('GET /session', { ...session, ...fromApp }),
    'no session': await send('GET /session', fromApp),
    'forward-auth with a session': await send('GET /forward-auth', session),
    'forward-auth of a preflight': await send('OPTIONS /forward-auth', preflight),
    'forward-auth of a signed-out browser': await send('GET /forward-auth', browser),
    'forward-auth with redirect=true': await send('GET /forward-auth?redirect=true', browser),
    'introspection with no credentials': await introspect(),
    'introspection with a wrong token': await introspect({ authorization: 'Bearer wrong' }),
    'introspection with a wrong secret': await introspect({ authorization: 'Basic Ong=' }),
    'a malformed event': await send('POST /risc/events'),
    'the sign-in page': await send('GET /login'),
    'the console': await send('GET /admin', { authorization: `Bearer ${API_TOKEN}` }),
    'an unknown route': await send('GET /unknown'),
  };
}

function webhookFacts(headers: IncomingHttpHeaders): string[] {
  return [
    `content-type: ${headers['content-type']}`,
    ...Object.keys(headers).filter((name) => name.startsWith('webhook-')),
  ];
}

export async function headersOf(build: string, google: Simulator): Promise<Facts> {
  let webhook: IncomingHttpHeaders | undefined;
  const endpoint = createServer((request, response) => {
    webhook = request.headers;
    response.end();
  });
  await once(endpoint.listen(0, '127.0.0.1'), 'listening');
  const env = {
    ...google.env,
    PUBLIC_URL: 'https://auth.example.com',
    DATABASE_URL: join(scratchFolder(), 'riscgate.db'),
    ADMIN_API_TOKEN: API_TOKEN,
    SIGNIN_RATE_LIMIT: '1',
    WEBHOOK_URL: `http://127.0.0.1:${(endpoint.address() as AddressInfo).port}`,
    WEBHOOK_SECRET: `whsec_${Buffer.alloc(32, 7).toString('base64')}`,
  };
  try {
    return await serving(build, env, async (send) => {
      const answers = await answersOf(send, google);
      const sent = await until('a webhook', () => webhook);
      await sql(env.DATABASE_URL, 'insert into riscgate_migrations (stamp) values (9999999999999)');
      answers['a database that cannot be used'] = await send('POST /nonce');

      const facts: Facts = { 'headers of a webhook': webhookFacts(sent) };
      for (const [name, response] of Object.entries(answers))
        facts[`headers for ${name}`] = headerFacts(response);
      return facts;
    });
  } finally {
    endpoint.close().closeAllConnections();
  }
}
