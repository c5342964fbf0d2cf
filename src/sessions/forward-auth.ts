import type { FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { Config } from '../config/settings.js';
import type { User } from '../domain/account.js';
import { forwardedUrl, isBrowserWebSocket } from '../http/origins.js';
import { route } from '../http/route.js';
import type { Scope } from '../http/scope.js';
import type { Services } from '../services/services.js';
import { noSession, optionalSession, ourBearer, requireAllowedOrigin } from './guards.js';
import { readQueryLists, requireListed } from './query-lists.js';

/** Percent-encodes what a header cannot carry, or a proxy would trim. */
function headerValue(text: string | null | undefined): string {
  return (text ?? '').replace(/[^\x21-\x7e]|%/gu, encodeURIComponent);
}

/** Where a browser should go to sign in. Anything else just gets the 401. */
function loginUrl(request: FastifyRequest, config: Config): string | undefined {
  const { headers, method } = request;
  if (!headers.accept?.includes('text/html')) return undefined;
  if ((headers['x-forwarded-method'] ?? method) !== 'GET') return undefined;
  const back = forwardedUrl(request, config);
  return `${config.publicUrl}/login${back ? `?return_to=${encodeURIComponent(back)}` : ''}`;
}

/** A browser sends no cookie with a preflight, and makes no call unless the app has answered it. */
function isAllowedPreflight(
  { headers, method }: FastifyRequest,
  { allowedOrigins }: Config,
): boolean {
  // Most proxies ask with GET and name the method in a header. Some ask with the method itself.
  const asked = method === 'GET' ? headers['x-forwarded-method'] : method;
  return (
    asked === 'OPTIONS' &&
    (headers['x-forwarded-method'] ?? asked) === asked &&
    'access-control-request-method' in headers &&
    allowedOrigins.includes(headers.origin ?? '') &&
    // Some frameworks would run it as another method.
    !Object.keys(headers).some((name) => /^x-(http-)?method(-override)?$/.test(name))
  );
}

/** Each header is always sent, even empty, so that it replaces any that the caller made up. */
function letThrough(reply: FastifyReply, user?: User): FastifyReply {
  return reply
    .header('x-auth-user', user?.id ?? '')
    .header('x-auth-sub', headerValue(user?.sub))
    .header('x-auth-email', headerValue(user?.emailVerified ? user.email : null))
    .header('x-auth-name', headerValue(user?.name))
    .send();
}

export function forwardAuthRoute(app: Scope, services: Services): void {
  async function answer(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const { config } = services;
    const lists = readQueryLists(request.url);
    if (isAllowedPreflight(request, config)) return letThrough(reply);
    const { user } = (await optionalSession(services, request, ourBearer)) ?? {};
    if (user) {
      if (isBrowserWebSocket(request) && !ourBearer(request)) requireAllowedOrigin(request, config);
      requireListed(user, lists);
      return letThrough(reply, user);
    }

    const login = loginUrl(request, config);
    if (!login) throw noSession();
    // Caddy and Traefik pass our answer on, so they ask for a redirect. nginx takes only a 401.
    if ((request.query as { redirect?: unknown }).redirect === 'true') return reply.redirect(login);
    reply.header('location', login);
    throw noSession();
  }

  const described = route('Check a session for a reverse proxy', 'session', {
    querystring: z.object({
      redirect: z.string().optional().describe('true: send browsers to /login'),
      allowed_emails: z
        .string()
        .optional()
        .describe('Only these email addresses, with commas between'),
      allowed_hosted_domains: z.string().optional().describe('Only these Workspace domains'),
    }),
    response: { 200: z.undefined().describe('With X-Auth-User, -Sub, -Email and -Name') },
  });
  // Answered on arrival, before any body is read: a proxy may announce one and never send it.
  const common = { url: '/forward-auth', onRequest: answer, handler: answer };
  app.route({ ...common, ...described, method: 'GET', exposeHeadRoute: false });
  // OpenAPI has no name for some of these, so GET stands for them all.
  app.route({ ...common, method: app.supportedMethods.filter((method) => method !== 'GET') });
}
