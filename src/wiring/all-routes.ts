import { serializerCompiler, validatorCompiler } from 'fastify-type-provider-zod';
import { answerWithPageOrProblem } from '../console/errors.js';
import { adminPages, publicPages } from '../console/routes.js';
import { eventRoutes } from '../events/routes.js';
import { healthRoutes } from '../health/routes.js';
import { acceptJsonAndForms } from '../http/body.js';
import { securityHeaders } from '../http/headers.js';
import { describeApi } from '../http/openapi.js';
import { answerWithProblem } from '../http/problem.js';
import { scoped, type Scope } from '../http/scope.js';
import { adminApi } from '../review/api.js';
import { guardAdminScope } from '../review/guard.js';
import type { Services } from '../services/services.js';
import { forwardAuthRoute } from '../sessions/forward-auth.js';
import { introspectionRoute } from '../sessions/introspect.js';
import { sessionRoutes } from '../sessions/routes.js';
import { signInRoutes } from '../signin/routes.js';
import { stampRoutes } from '../stamps/routes.js';

function signIn(scope: Scope, services: Services): void {
  scope.setErrorHandler(answerWithPageOrProblem(services));
  signInRoutes(scope, services);
}

function forwardAuth(scope: Scope, services: Services): void {
  scope.setErrorHandler(answerWithPageOrProblem(services));
  forwardAuthRoute(scope, services);
}

/** One guard stands before all of these, so a new admin route is closed by default. */
function admin(guarded: Scope, services: Services): void {
  guardAdminScope(guarded, services);
  scoped(guarded, (scope) => adminApi(scope, services), '/api');
  scoped(guarded, (scope) => adminPages(scope, services));
}

const FEATURES = [
  signIn,
  sessionRoutes,
  forwardAuth,
  introspectionRoute,
  stampRoutes,
  eventRoutes,
  healthRoutes,
  publicPages,
];

/** Every route of riscgate, inside one scope that keeps its parsers and hooks to itself. */
export function mountRoutes(app: Scope, services: Services): void {
  const headers = securityHeaders(services.config);
  app.setValidatorCompiler(validatorCompiler);
  // The package imports this function's type by a path that Node's resolution cannot follow.
  app.setSerializerCompiler(serializerCompiler as never);
  app.setErrorHandler(answerWithProblem);
  app.addHook('onRequest', (_request, reply, done) => {
    reply.headers(headers);
    done();
  });
  acceptJsonAndForms(app);
  describeApi(app, services.config);

  for (const feature of FEATURES) scoped(app, (scope) => feature(scope, services));
  scoped(app, (scope) => admin(scope, services), '/admin');
}
