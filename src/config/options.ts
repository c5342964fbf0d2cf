import { SetupError } from '../domain/errors.js';
import { overridePolicy } from '../domain/policy-overrides.js';
import { quote } from '../domain/text.js';
import { nearestOption } from './near-misses.js';
import type { SettingOptions } from './option-types.js';
import {
  loadConfig,
  SECRET_NAMES,
  SETTING_KEYS,
  SETTING_NAMES,
  settingName,
  type Config,
  type Env,
} from './settings.js';
import { unquote } from './values.js';

/** The options that stand for no variable. They are listed only to be suggested. */
const OTHER_OPTIONS = ['env', 'logger', 'policy', 'prefix', 'waitUntil', 'worker'];

const ALLOW_LISTS = ['allowedEmails', 'allowedEmailsFile', 'allowedHostedDomains'] as const;

function unknownOption(key: string): SetupError {
  const meant = nearestOption(key, [...SETTING_KEYS, ...OTHER_OPTIONS]);
  const hint = meant && meant !== key ? ` Did you mean ${meant}?` : '';
  return new SetupError(`riscgate has no option ${quote(key)}.${hint}`);
}

/** What a value is, if it has no text of its own. A URL or a Buffer has one. */
function wrongKind(value: unknown): string | undefined {
  if (typeof value === 'function' || typeof value === 'symbol') return `a ${typeof value}`;
  if (typeof value !== 'object' || value === null) return undefined;
  if (Array.isArray(value)) {
    const kind = value.map(wrongKind).find(Boolean);
    return kind && `an array that holds ${kind}`;
  }
  if (value.toString && value.toString !== Object.prototype.toString) return undefined;
  return Symbol.toStringTag in value ? `a ${String(value[Symbol.toStringTag])}` : 'an object';
}

/** An option as its variable would hold it. The error leaves out the value, which may be a secret. */
function textOf(key: string, value: unknown): string {
  const kind = wrongKind(value);
  if (!kind) return String(value);
  throw new SetupError(
    `${key} is ${kind}. Use the text that ${settingName(key)} would hold, or an array of strings for a list.`,
  );
}

/** An empty allow-list allows anyone, though whoever wrote `[]` may have meant nobody. */
function emptyListWarnings(options: SettingOptions, env: Env, config: Config): string[] {
  if (config.allowedEmails.length > 0 || config.allowedHostedDomains.length > 0) return [];
  return ALLOW_LISTS.flatMap((key) => {
    const name = settingName(key);
    const problem = `The option ${key} is empty, so any Google account can sign in.`;
    if (unquote(env[name] ?? '') !== '') {
      return `${problem} It overrides ${name}, which is set. Leave the option out to use that.`;
    }
    return Array.isArray(options[key])
      ? `${problem} Fill it, or leave it out if you mean that.`
      : [];
  });
}

/** The settings of riscgate inside a host app, where its routes are under `path`. */
export function configFromOptions(options: SettingOptions, env: Env, path: string): Config {
  const { policy, ...settings } = options;
  // The host app does the listening, logging and stopping, so these variables are its own, in any format.
  const own = {
    HOST: '',
    LOG_LEVEL: '',
    SHUTDOWN_DELAY: '',
    PORT: /^[1-9]\d*$/.exec(env.PORT ?? '')?.[0],
  };
  const variables: Env = { ...env, ...own };
  const optionFor = new Map<string, string>();
  for (const [key, value] of Object.entries(settings)) {
    const name = settingName(key);
    // Refused, because a misspelt restriction would otherwise be ignored.
    if (!SETTING_NAMES.includes(name)) throw unknownOption(key);
    if (value === undefined || value === null) continue;
    variables[name] = textOf(key, value);
    // An option stands in for both forms of a secret's variable.
    if (SECRET_NAMES.includes(name)) variables[`${name}_FILE`] = '';
    optionFor.set(name, key);
  }
  // An option comes before a variable, even before the one that would otherwise win.
  if (settings.googleApplicationCredentials && !optionFor.has('GOOGLE_MANAGEMENT_CREDENTIALS')) {
    variables.GOOGLE_MANAGEMENT_CREDENTIALS = '';
  }

  const config = loadConfig(variables, (name) => optionFor.get(name) ?? name);
  const base = path.replace(/\/$/, '');
  const mounted = new URL(config.publicUrl).pathname.endsWith(base);
  return {
    ...config,
    policy: overridePolicy(config.policy, policy ?? {}, 'policy'),
    nearMisses: config.nearMisses.filter(({ meant }) => !(meant in own)),
    optionWarnings: emptyListWarnings(options, env, config),
    hsts: false,
    publicUrl: config.publicUrl + (mounted ? '' : base),
  };
}
