import type { Config } from '../config/settings.js';
import type { Scope } from './scope.js';

/**
 * Lets pages on ALLOWED_ORIGINS call this scope's routes with credentials. @fastify/cors would add
 * a catch-all route and a decorator, and so collide with a host app's own use of it.
 */
export function allowBrowserApps(scope: Scope, { allowedOrigins }: Config, paths: string[]): void {
  if (allowedOrigins.length === 0) return;

  scope.addHook('onRequest', ({ headers: { origin = '' } }, reply, done) => {
    reply.header('vary', 'origin');
    if (allowedOrigins.includes(origin)) {
      reply.header('access-control-allow-origin', origin);
      reply.header('access-control-allow-credentials', 'true');
      reply.header('access-control-expose-headers', 'retry-after');
    }
    done();
  });

  const preflight = {
    'access-control-allow-methods': 'GET, POST, DELETE',
    'access-control-allow-headers': 'authorization, content-type',
    'access-control-max-age': '600',
  };
  for (const path of paths) {
    scope.options(path, (_request, reply) => reply.code(204).headers(preflight).send());
  }
}
