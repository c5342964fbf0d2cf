import type { FastifyBaseLogger, FastifyInstance } from 'fastify';
import { securityHeaders } from '../http/headers.js';
import { createBareServer } from './bare-server.js';
import { mount } from './fastify-plugin.js';
import type { Mounting } from './in-process.js';
import type { OpenServices } from './open-services.js';

/** The plugin in a Fastify app of its own. Closing the server closes the services. */
export function createServer(
  services: OpenServices,
  log: FastifyBaseLogger,
  mounting: Mounting = { worker: false },
): FastifyInstance {
  const headers = securityHeaders(services.config);
  const server = createBareServer(services, log);
  server.get('/', (_request, reply) =>
    reply.headers(headers).redirect(`${services.config.publicUrl}/login`),
  );
  mount(server, services, mounting);
  return server;
}
