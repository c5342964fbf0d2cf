import type { FastifyBaseLogger, FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { RiscgateError } from '../domain/errors.js';
import { normalizePrefix } from '../domain/url.js';
import { answerWithProblem } from '../http/problem.js';
import { scoped } from '../http/scope.js';
import { requireSession } from '../sessions/guards.js';
import { mountRoutes } from './all-routes.js';
import type { RiscgateOptions } from './gate-types.js';
import { inProcess, type Mounting } from './in-process.js';
import { createLogger } from './logger.js';
import { openFromOptions } from './open-gate.js';
import type { OpenServices } from './open-services.js';

const OURS = 'riscgate';

/** Puts the whole product into a Fastify app, and ties the services' life to the app's. */
export function mount(
  app: FastifyInstance,
  opened: OpenServices,
  { prefix = '', worker }: Mounting,
  log: FastifyBaseLogger = app.log,
): void {
  const { riscgate, services, start } = inProcess(opened, log, {
    prefix: app.prefix + prefix,
    worker,
  });
  scoped(
    app,
    (scope) => {
      if (log !== app.log) scope.setChildLoggerFactory(() => log);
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

  app.decorate('riscgate', riscgate);
  app.addHook('onReady', start);
  app.addHook('onClose', riscgate.close);
}

export async function registerPlugin(
  app: FastifyInstance,
  options: RiscgateOptions,
): Promise<void> {
  const log = options.logger ? createLogger(options.logger) : app.log;
  const mounting = { prefix: normalizePrefix(options.prefix), worker: options.worker ?? true };
  mount(app, await openFromOptions(options, log, app.prefix), mounting, log);
}
