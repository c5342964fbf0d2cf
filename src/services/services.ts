import type {
  FastifyBaseLogger,
  FastifyInstance,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerDefault,
} from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';
import type { Config } from '../config/settings.js';
import type { Log } from '../domain/log.js';
import type { Clock } from '../domain/time.js';
import type { Verifier } from '../google/verifier.js';
import type { Store } from '../database/store.js';
import type { Counters } from './counters.js';
import type { RateLimit } from '../http/rate-limit.js';

/** What routes and job handlers are given. */
export interface Services {
  config: Config;
  clock: Clock;
  log: Log;
  store: Store;
  verify: Verifier;
  counters: Counters;
  rateLimit: RateLimit;
  /** Set by the demo alone, whose sign-in page leads there and loads nothing from Google. */
  simulatorUrl?: string;
}

/** A Fastify scope whose routes are typed by their zod schemas. */
export type Scope = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  ZodTypeProvider
>;
