// Our routes for a server that is not Fastify's: each request is handed to a Fastify app that never listens.
import type { FastifyBaseLogger } from 'fastify';
import { scoped } from '../http/scope.js';
import type { Services } from '../services/services.js';
import { mountRoutes } from './all-routes.js';
import { createBareServer } from './bare-server.js';
import { fetchHandler } from './fetch-handler.js';
import type { Riscgate } from './gate-types.js';
import { nodeHandler } from './node-handler.js';

export async function embedRoutes(
  services: Services,
  log: FastifyBaseLogger,
  prefix: string,
): Promise<Pick<Riscgate, 'fetch' | 'handler'>> {
  // A request may come with PUBLIC_URL's whole path, or with only the prefix.
  const bases = [new URL(services.config.publicUrl).pathname, prefix]
    .filter(Boolean)
    .map((base) => base.replace(/\/$/, ''));
  const server = createBareServer(services, log);
  const handlers = {
    fetch: fetchHandler(server, bases, services.config.appApiToken),
    handler: nodeHandler(server, bases),
  };
  scoped(server, (scope) => mountRoutes(scope, services));
  await server.ready();
  return handlers;
}
