import type { IncomingHttpHeaders } from 'node:http';
import type {
  FastifyBaseLogger,
  FastifyInstance,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerDefault,
} from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';

/** A Fastify scope whose routes are typed by their zod schemas. */
export type Scope = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  ZodTypeProvider
>;

/** A child scope: its hooks, parsers and error handler reach only the routes that `fill` adds. */
export function scoped(parent: FastifyInstance, fill: (scope: Scope) => void, prefix = ''): void {
  parent.register(
    (scope, _options, done) => {
      try {
        fill(scope);
      } catch (error) {
        // A route that the host already has, say. Thrown here, it would be uncaught.
        return done(error as Error);
      }
      done();
    },
    { prefix },
  );
}

/** As much of a request as a session check reads. */
export interface Incoming {
  method?: string;
  headers: IncomingHttpHeaders;
}
