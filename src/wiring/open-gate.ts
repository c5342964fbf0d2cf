// Starts riscgate inside a host app, from its options.
import type { FastifyBaseLogger } from 'fastify';
import { configFromOptions } from '../config/options.js';
import { proxyVariables } from '../config/proxy-variables.js';
import { describeError, SetupError } from '../domain/errors.js';
import type { Logger } from '../domain/logger.js';
import { normalizePrefix } from '../domain/url.js';
import { useProxyVariables } from '../network/proxy.js';
import type { Services } from '../services/services.js';
import type { Riscgate, RiscgateOptions } from './gate-types.js';
import { inProcess } from './in-process.js';
import { createLogger } from './logger.js';
import { openServices, type OpenServices } from './open-services.js';

/** Next.js's `after` throws outside a request. The work has begun by then, and goes on. */
function neverThrowing(
  waitUntil: RiscgateOptions['waitUntil'],
  log: Logger,
): Services['waitUntil'] {
  if (waitUntil === undefined) return undefined;
  if (typeof waitUntil !== 'function')
    throw new SetupError("waitUntil must be a function, such as Next.js's after.");
  let warned = false;
  return (work) => {
    // The executor runs at once, in the caller's async context.
    new Promise((resolve) => resolve(waitUntil(work))).catch((error: unknown) => {
      if (!warned) log.warn({ reason: describeError(error) }, 'waitUntil refused some work');
      warned = true;
    });
  };
}

/** `outerPrefix` is that of the Fastify scope which the plugin is registered in. */
export function openFromOptions(
  options: RiscgateOptions,
  log: Logger,
  outerPrefix = '',
): Promise<OpenServices> {
  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- The rest are the settings.
  const { env = process.env, prefix, waitUntil, worker, logger, onMessage, ...settings } = options;
  const config = configFromOptions(settings, env, outerPrefix + normalizePrefix(prefix));
  useProxyVariables(proxyVariables(env));
  if (onMessage !== undefined && typeof onMessage !== 'function')
    throw new SetupError('onMessage must be a function.');
  if (onMessage && worker === false)
    log.warn({}, '`riscgate worker` cannot call onMessage. With worker: false, only drain does.');
  return openServices({ ...config, onMessage }, log, Date.now, neverThrowing(waitUntil, log));
}

export async function openGate(
  options: RiscgateOptions,
  log: FastifyBaseLogger = createLogger(options.logger),
): Promise<Riscgate> {
  const services = await openFromOptions(options, log);
  // Standard error gets the lines of the start, and from then on only trouble.
  if (!options.logger) log.level = 'warn';
  const { riscgate, start } = inProcess(services, log, {
    prefix: normalizePrefix(options.prefix),
    worker: options.worker ?? true,
  });
  try {
    await start();
  } catch (error) {
    await riscgate.close();
    throw error;
  }
  return riscgate;
}
