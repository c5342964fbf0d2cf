// The package's exports. Each is a promise to users, so there are few. Importing them loads little:
// the rest is loaded when a gate starts.
import type { FastifyPluginAsync, FastifyReply } from 'fastify';
import fastifyPlugin from 'fastify-plugin';
import type { User } from './domain/account.js';
import type { Riscgate, RiscgateOptions } from './wiring/gate-types.js';

export type { RiscEvent } from './domain/app-event.js';
export type { Device } from './domain/device.js';
export { RiscgateError, SetupError, type ErrorCode } from './domain/errors.js';
export type { Logger } from './domain/logger.js';
export type { PolicyOverrides } from './domain/policy-overrides.js';
export {
  matchesRefreshToken,
  matchesRefreshToken as namesRefreshToken,
} from './domain/refresh-token.js';
export type { SignedIn } from './domain/session.js';
export type { Admitted, EndCode, LinkedSession, Stamp, StampAnswer } from './domain/stamp.js';
export type { WebhookMessage } from './domain/webhook.js';
export { refreshTokenKeys } from './receiver/token-keys.js';
export type { DrainOptions, DrainResult } from './wiring/gate-types.js';
export { getRiscgate } from './wiring/shared-gate.js';
export type { Riscgate, RiscgateOptions, User };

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

/** Starts a gate now, and rejects if a setting is wrong or the database is out of reach. */
export async function createRiscgate(options: RiscgateOptions = {}): Promise<Riscgate> {
  const { openGate } = await import('./wiring/open-gate.js');
  return openGate(options);
}

const plugin: FastifyPluginAsync<RiscgateOptions> = async (app, options) => {
  const { registerPlugin } = await import('./wiring/fastify-plugin.js');
  await registerPlugin(app, options);
};

/** The Fastify plugin. */
export const riscgate = fastifyPlugin(plugin, { name: 'riscgate', fastify: '5.x' });

export default riscgate;
