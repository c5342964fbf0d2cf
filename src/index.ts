// The package's exports. Each is a promise to users, so there are few.
import type { FastifyPluginAsync, FastifyReply } from 'fastify';
import fastifyPlugin from 'fastify-plugin';
import { pino } from 'pino';
import { configFromOptions, type SettingOptions } from './config/options.js';
import { proxyVariables } from './config/proxy-variables.js';
import type { User } from './domain/account.js';
import type { Log } from './domain/log.js';
import type { Stamp } from './domain/stamp.js';
import { useProxyVariables } from './network/proxy.js';
import { mount, type Mounting } from './wiring/fastify-plugin.js';
import { inProcess, type Riscgate } from './wiring/in-process.js';
import { openServices, type OpenServices } from './wiring/open-services.js';

export { namesRefreshToken } from './domain/refresh-token.js';
export type { WebhookMessage } from './domain/webhook.js';
export type { Riscgate, Stamp, User };

export interface RiscgateOptions extends SettingOptions {
  /** Where settings come from when no option gives them. `process.env` unless given. */
  env?: Record<string, string | undefined>;
  prefix?: string;
  /** False leaves jobs to `riscgate worker`. */
  worker?: boolean;
}

declare module 'fastify' {
  interface FastifyInstance {
    riscgate: Riscgate;
    /** A hook that sets `request.user`, or answers 401, 403 or 503 itself. */
    requireSession: (request: FastifyRequest, reply: FastifyReply) => Promise<unknown>;
  }
  interface FastifyRequest {
    /** Set only on routes behind `requireSession`. */
    user: User;
  }
}

async function open(
  options: RiscgateOptions,
  log: Log,
  outerPrefix = '',
): Promise<[OpenServices, Required<Mounting>]> {
  const { env = process.env, prefix = '', worker = true, ...settings } = options;
  const path = prefix.replace(/^\/?(?=.)/, '/').replace(/\/$/, '');
  const config = configFromOptions(settings, env, outerPrefix + path);
  useProxyVariables(proxyVariables(env));
  return [await openServices(config, log, Date.now), { prefix: path, worker }];
}

/** riscgate for any Node server. It logs its start, warnings and errors to standard error. */
export async function createRiscgate(options: RiscgateOptions = {}): Promise<Riscgate> {
  const log = pino({ name: 'riscgate' }, process.stderr);
  const [services, { prefix, worker }] = await open(options, log);
  log.level = 'warn';
  const { riscgate, work } = inProcess(services, log, prefix);
  if (worker) await work();
  return riscgate;
}

const plugin: FastifyPluginAsync<RiscgateOptions> = async (app, options) => {
  mount(app, ...(await open(options, app.log, app.prefix)));
};

export const riscgate = fastifyPlugin(plugin, { name: 'riscgate', fastify: '5.x' });

export default riscgate;
