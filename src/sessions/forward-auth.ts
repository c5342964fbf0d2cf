import type { FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { Config } from '../config/settings.js';
import { TOKEN_PREFIX } from '../domain/session-token.js';
import { safeReturnAddress } from '../http/origins.js';
import { route } from '../http/route.js';
import type { Scope } from '../http/scope.js';
import type { Services } from '../services/services.js';
import { bearerToken, noSession, optionalSession } from './guards.js';

/** The app behind the proxy may use bearer tokens of its own, which must not hide our cookie. */
function ourBearer(request: FastifyRequest): string | undefined {
  const token = bearerToken(request);
  return token?.startsWith(TOKEN_PREFIX) ? token : undefined;
}

/** Percent-encodes what a header cannot carry, or a proxy would trim. */
function headerValue(text: string | null): string {
  return (text ?? '').replace(/[^\x21-\x7e]|%/gu, encodeURIComponent);
}

/** Where a browser should go to sign in. Anything else just gets the 401. */
function loginAddress({ headers, method }: FastifyRequest, config: Config): string | undefined {
  const header = (name: string): string | undefined => headers[name]?.toString();
  if (!headers.accept?.includes('text/html')) return undefined;
  if ((header('x-forwarded-method') ?? method) !== 'GET') return undefined;

  // Anyone can send these headers, which is harmless: only an allowed origin is kept.
  const forwarded = `${header('x-forwarded-proto')}://${header('x-forwarded-host')}${header('x-forwarded-uri') ?? ''}`;
  const back =
    safeReturnAddress(config, forwarded) ?? safeReturnAddress(config, header('x-original-url'));
  return `${config.publicUrl}/login${back ? `?return_to=${encodeURIComponent(back)}` : ''}`;
}

export function forwardAuthRoute(app: Scope, services: Services): void {
  async function answer(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const { user } = (await optionalSession(services, request, ourBearer)) ?? {};
    if (user) {
      // Each is always sent, even empty, so that it replaces any that the caller made up.
      return reply
        .header('x-auth-user', user.id)
        .header('x-auth-sub', headerValue(user.sub))
        .header('x-auth-email', headerValue(user.emailVerified ? user.email : null))
        .header('x-auth-name', headerValue(user.name))
        .send();
    }

    const login = loginAddress(request, services.config);
    if (!login) throw noSession();
    // Caddy and Traefik pass our answer on, so they ask for a redirect. nginx takes only a 401.
    if ((request.query as { redirect?: unknown }).redirect === 'true') return reply.redirect(login);
    reply.header('location', login);
    throw noSession();
  }

  const described = route('Check a session for a reverse proxy', 'session', {
    querystring: z.object({
      redirect: z.string().optional().describe('true: send browsers to /login'),
    }),
    response: { 200: z.undefined().describe('With X-Auth-User, -Sub, -Email and -Name') },
  });
  // Answered on arrival, before any body is read: a proxy may announce one and never send it.
  const common = { url: '/forward-auth', onRequest: answer, handler: answer };
  app.route({ ...common, ...described, method: 'GET', exposeHeadRoute: false });
  // OpenAPI has no name for some of these, so GET stands for them all.
  app.route({ ...common, method: app.supportedMethods.filter((method) => method !== 'GET') });
}
