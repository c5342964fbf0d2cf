import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { RiscgateError } from '../domain/errors.js';
import { answerWithProblem } from '../http/problem.js';
import { scoped } from '../http/scope.js';
import { requireSession } from '../sessions/guards.js';
import { mountRoutes } from './all-routes.js';
import { inProcess } from './in-process.js';
import type { OpenServices } from './open-services.js';

const OURS = 'riscgate';

export interface Mounting {
  prefix?: string;
  worker: boolean;
}

/** Puts the whole product into a Fastify app, and ties the services' life to the app's. */
export function mount(
  app: FastifyInstance,
  services: OpenServices,
  { prefix, worker }: Mounting,
): void {
  scoped(
    app,
    (scope) => {
      scope.addHook('onRoute', (route) => {
        route.config = Object.assign({}, route.config, { [OURS]: true });
      });
      mountRoutes(scope, services);
    },
    prefix,
  );

  app.decorate('requireSession', async (request: FastifyRequest, reply: FastifyReply) => {
    // A host may add this hook to its whole app. It then skips our routes, or nobody could sign in.
    if (OURS in request.routeOptions.config) return;
    try {
      request.user = (await requireSession(services, request)).user;
    } catch (error) {
      if (!(error instanceof RiscgateError)) throw error;
      // Answered here: the host's error handler knows nothing of our errors.
      answerWithProblem(error, request, reply.header('cache-control', 'no-store'));
      return reply;
    }
  });

  const { riscgate, work } = inProcess(services, app.log, app.prefix + (prefix ?? ''));
  app.decorate('riscgate', riscgate);
  if (worker) app.addHook('onReady', work);
  app.addHook('onClose', riscgate.close);
}
