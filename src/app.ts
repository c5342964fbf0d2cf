import { serializerCompiler, validatorCompiler } from 'fastify-type-provider-zod';
import { eventRoutes } from './events/routes.js';
import { acceptJsonAndForms } from './http/body.js';
import { securityHeaders } from './http/headers.js';
import { answerWithProblem } from './http/problem.js';
import { scoped } from './http/scope.js';
import type { Scope, Services } from './http/services.js';
import { sessionRoutes } from './sessions/routes.js';
import { signInRoutes } from './signin/routes.js';

/** Every route of riscgate, inside one scope that keeps its parsers and hooks to itself. */
export function mountRoutes(app: Scope, services: Services): void {
  const headers = securityHeaders(services.config);
  app.setValidatorCompiler(validatorCompiler);
  app.setSerializerCompiler(serializerCompiler);
  app.setErrorHandler(answerWithProblem);
  acceptJsonAndForms(app);
  app.addHook('onRequest', (_request, reply, done) => {
    reply.headers(headers);
    done();
  });

  signInRoutes(app, services);
  sessionRoutes(app, services);
  scoped(app, (scope) => eventRoutes(scope, services));
}
