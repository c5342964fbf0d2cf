// `riscgate/authjs`: puts every sign-in and every session of Auth.js through the gate.
import type { AuthConfig } from '@auth/core';
import { SetupError } from '../../domain/errors.js';
import type { Riscgate } from '../../wiring/gate-types.js';
import { guardDatabaseSessions, recordLinks } from './database.js';
import { createGuard, type AuthjsOptions, type Guard } from './guard.js';
import { guardJwtSessions, VERSION_4 } from './jwt.js';
import { admitSignIns } from './sign-in.js';

export type { AuthjsOptions };

/** next-auth and `@auth/express` leave out `raw`. `authorized` may be next-auth's only callback. */
type Callbacks = AuthConfig['callbacks'] & { authorized?: unknown };
type Config = Omit<AuthConfig, 'raw' | 'callbacks'> & { callbacks?: Callbacks };
type ConfigFunction = (request: never) => Config | PromiseLike<Config>;

const guarded = new WeakSet<Config>();

/** Only next-auth 4 gives `idToken` to a provider of this type, as it does to Google's. */
function isVersion4({ providers }: Config): boolean {
  return providers.some(
    (provider) => 'idToken' in provider && (provider as { type: string }).type === 'oauth',
  );
}

function guardConfig(config: Config, guard: Guard): Config {
  if (guarded.has(config)) return config;
  if (!Array.isArray(config?.providers))
    throw new SetupError("withRiscgate takes the gate, and then Auth.js's configuration.");
  if (isVersion4(config)) throw new SetupError(VERSION_4);

  config.adapter &&= recordLinks(config.adapter, guard);
  admitSignIns(config, guard);
  const strategy = config.session?.strategy ?? (config.adapter ? 'database' : 'jwt');
  if (strategy === 'jwt') guardJwtSessions(config, guard);
  else config.adapter &&= guardDatabaseSessions(config.adapter, guard);
  guarded.add(config);
  return config;
}

/**
 * Makes Auth.js refuse the sign-ins and end the sessions that riscgate has revoked. It takes a
 * configuration, or next-auth's function that gives one. A configuration is changed in place, so no
 * unprotected copy is left to be passed to `getSession` by mistake.
 */
export function withRiscgate<Given extends Config | ConfigFunction>(
  gate: Riscgate,
  config: Given,
  options: AuthjsOptions = {},
): Given {
  const guard = createGuard(gate, options);
  if (typeof config !== 'function') return guardConfig(config, guard) as Given;
  const configure: ConfigFunction = async (request) => guardConfig(await config(request), guard);
  return configure as Given;
}
