// The package's exports. Each is a promise to users, so there are few.
import type { FastifyPluginAsync, FastifyReply } from 'fastify';
import fastifyPlugin from 'fastify-plugin';
import { configFromOptions, type SettingOptions } from './config/options.js';
import { proxyVariables } from './config/proxy-variables.js';
import type { User } from './domain/account.js';
import { useProxyVariables } from './network/proxy.js';
import { mount } from './wiring/fastify-plugin.js';
import { openServices } from './wiring/open-services.js';

export { namesRefreshToken } from './domain/refresh-token.js';
export type { WebhookMessage } from './domain/webhook.js';
export type { User };

export interface RiscgateOptions extends SettingOptions {
  /** Where settings come from when no option gives them. `process.env` unless given. */
  env?: Record<string, string | undefined>;
  prefix?: string;
  /** False leaves jobs to `riscgate worker`. */
  worker?: boolean;
}

declare module 'fastify' {
  interface FastifyInstance {
    /** A hook that sets `request.user`, or answers 401, 403 or 503 itself. */
    requireSession: (request: FastifyRequest, reply: FastifyReply) => Promise<unknown>;
  }
  interface FastifyRequest {
    /** Set only on routes behind `requireSession`. */
    user: User;
  }
}

const plugin: FastifyPluginAsync<RiscgateOptions> = async (app, options) => {
  const { env = process.env, prefix = '', worker = true, ...settings } = options;
  const path = prefix.replace(/^\/?(?=.)/, '/').replace(/\/$/, '');
  const config = configFromOptions(settings, env, app.prefix + path);
  useProxyVariables(proxyVariables(env));
  mount(app, await openServices(config, app.log, Date.now), { prefix: path, worker });
};

export const riscgate = fastifyPlugin(plugin, { name: 'riscgate', fastify: '5.x' });

export default riscgate;
