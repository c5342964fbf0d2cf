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

/** Each guarded configuration and its options, by our `signIn` callback, which a copy shares. */
const guarded = new WeakMap<object, { config: Config; settings: string }>();

/** Only next-auth 4 gives `idToken` to a provider of this type, as it does to Google's. */
function isVersion4({ providers }: Config): boolean {
  return providers.some(
    (provider) => 'idToken' in provider && (provider as { type: string }).type === 'oauth',
  );
}

function guardConfig(config: Config, guard: Guard): Config {
  if (!Array.isArray(config?.providers))
    throw new SetupError("withRiscgate takes the gate, and then Auth.js's configuration.");
  if (isVersion4(config)) throw new SetupError(VERSION_4);
  const earlier = guarded.get(config.callbacks?.signIn ?? config);
  if (earlier?.config === config && earlier.settings === guard.settings) return config;
  if (earlier)
    throw new SetupError(
      'withRiscgate has already been applied to this configuration, or to one that it copies. Apply it once, last.',
    );

  config.adapter &&= recordLinks(config.adapter, guard);
  admitSignIns(config, guard);
  if (config.adapter && config.session?.strategy !== 'jwt') guardDatabaseSessions(config, guard);
  else guardJwtSessions(config, guard);
  guarded.set(config.callbacks?.signIn ?? config, { config, settings: guard.settings });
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
