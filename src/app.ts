import { serializerCompiler, validatorCompiler } from 'fastify-type-provider-zod';
import { answerWithPageOrProblem } from './console/errors.js';
import { adminPages, publicPages } from './console/routes.js';
import { eventRoutes } from './events/routes.js';
import { healthRoutes } from './health/routes.js';
import { acceptJsonAndForms } from './http/body.js';
import { securityHeaders } from './http/headers.js';
import { answerWithProblem } from './http/problem.js';
import { scoped } from './http/scope.js';
import type { Scope, Services } from './http/services.js';
import { adminApi } from './review/api.js';
import { guardAdminScope } from './review/guard.js';
import { sessionRoutes } from './sessions/routes.js';
import { signInRoutes } from './signin/routes.js';

/** One guard stands before all of these, so a new admin route is shut by default. */
function mountAdmin(admin: Scope, services: Services): void {
  guardAdminScope(admin, services);
  scoped(admin, (scope) => adminApi(scope, services), '/api');
  scoped(admin, (scope) => adminPages(scope, services));
}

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

  scoped(app, (scope) => {
    scope.setErrorHandler(answerWithPageOrProblem(services));
    signInRoutes(scope, services);
  });
  sessionRoutes(app, services);
  healthRoutes(app, services);
  scoped(app, (scope) => eventRoutes(scope, services));
  scoped(app, (scope) => publicPages(scope, services));
  scoped(app, (scope) => mountAdmin(scope, services), '/admin');
}
