import { z } from 'zod';
import { problem, sendProblem } from '../http/problem.js';
import { route } from '../http/route.js';
import type { Scope } from '../http/scope.js';
import type { Services } from '../services/services.js';
import { requireApiToken } from '../sessions/api-token.js';
import { streamHealth } from '../stream/findings.js';
import { readGauges } from './gauges.js';

const OK = { response: { 200: z.object({ status: z.string() }) } };

export function healthRoutes(app: Scope, services: Services): void {
  const { config, store, counters } = services;

  app.get('/healthz', route('Whether the process is alive', 'none', OK), () => ({ status: 'ok' }));

  // Google and Redis do not count: sessions are checked and events are kept without them.
  app.get('/readyz', route('Whether the database answers', 'none', OK), async (_request, reply) => {
    if (services.isStopping?.()) {
      sendProblem(reply, problem('unavailable', 'This server is stopping.'));
      return reply;
    }
    await store.run(streamHealth);
    return { status: 'ok' };
  });

  app.get(
    '/metrics',
    {
      onRequest: requireApiToken([config.adminApiToken, config.appApiToken]),
      ...route('Metrics for Prometheus', 'apiToken', {}),
    },
    async (_request, reply) => {
      const registries = await Promise.all([counters.registry(), readGauges(services)]);
      const texts = await Promise.all(registries.map((registry) => registry.metrics()));
      return reply.type(registries[0].contentType).send(texts.join('\n'));
    },
  );
}
