import type { FastifyInstance } from 'fastify';
import { validatorCompiler } from 'fastify-type-provider-zod';
import { z } from 'zod';
import { POLICY_ROWS } from '../domain/policy.js';
import { acceptJsonAndForms } from '../http/body.js';
import { answerWithProblem } from '../http/problem.js';
import { scoped } from '../http/scope.js';
import type { Simulator } from './simulator.js';

const sub = z.string().min(1).max(255);

/** Lets a demo's visitor play Google with curl. */
export function controlRoutes(server: FastifyInstance, google: () => Simulator, url: string): void {
  scoped(server, (app) => {
    app.setValidatorCompiler(validatorCompiler);
    app.setErrorHandler(answerWithProblem);
    acceptJsonAndForms(app);

    app.get('/id-token', { schema: { querystring: z.looseObject({ sub }) } }, (request) =>
      google().idToken(request.query),
    );

    const body = z.object({ event: z.enum(POLICY_ROWS), sub: sub.optional() });
    app.post('/events', { schema: { body } }, async ({ body: { event, sub } }) => ({
      status: await google().push(`${url}/risc/events`, event, { sub }),
    }));
  });
}
