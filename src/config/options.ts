import { SetupError } from '../domain/errors.js';
import {
  loadConfig,
  SECRET_NAMES,
  SETTING_NAMES,
  settingName,
  type Config,
  type Env,
  type SettingKey,
} from './settings.js';

/** Settings given in code: `sessionIdle: '12h'` for `SESSION_IDLE=12h`. An empty string unsets one. */
export type SettingOptions = Partial<
  Record<
    Exclude<SettingKey, 'host' | 'logLevel' | 'shutdownDelay'>,
    string | number | boolean | readonly string[]
  >
>;

/** The settings of riscgate inside a host app, where its routes are under `path`. */
export function configFromOptions(options: SettingOptions, env: Env, path: string): Config {
  const given = Object.entries(options).flatMap(([key, value]) => {
    const name = settingName(key);
    // Refused, because a misspelt restriction would otherwise be ignored.
    if (!SETTING_NAMES.includes(name)) throw new SetupError(`riscgate has no option "${key}".`);
    if (value === undefined || value === null) return [];
    if (!SECRET_NAMES.includes(name)) return [[name, String(value)] as const];
    // An option stands in for both forms of a secret's variable.
    return [[name, String(value)] as const, [`${name}_FILE`, ''] as const];
  });
  // The host app does the listening, logging and stopping, so these variables are its own, in any format.
  const own = {
    HOST: '',
    LOG_LEVEL: '',
    SHUTDOWN_DELAY: '',
    PORT: /^[1-9]\d*$/.exec(env.PORT ?? '')?.[0],
  };
  const config = loadConfig({ ...env, ...own, ...Object.fromEntries(given) });
  const base = path.replace(/\/$/, '');
  const mounted = new URL(config.publicUrl).pathname.endsWith(base);
  const nearMisses = config.nearMisses.filter(({ meant }) => !(meant in own));
  return {
    ...config,
    nearMisses,
    hsts: false,
    publicUrl: config.publicUrl + (mounted ? '' : base),
  };
}
