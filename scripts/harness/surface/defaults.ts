import type { Env } from '../riscgate.js';
import type { Facts } from './facts.js';

export type Settings = typeof import('../../../dist/config/settings.js');

/** An empty list counts as unset, whatever collection holds it. Durations are in milliseconds. */
function describe(value: unknown): string {
  const isCollection = typeof value === 'object' && value !== null && Symbol.iterator in value;
  const items = isCollection ? [...(value as Iterable<unknown>)] : [value];
  return items.every((item) => item === undefined) ? 'unset' : JSON.stringify(items).slice(1, -1);
}

/** What holds for a user who sets only the one required setting. */
export function defaultsOf({ SETTING_NAMES, loadConfig, settingName }: Settings, env: Env): Facts {
  const config = loadConfig({ GOOGLE_CLIENT_IDS: env.GOOGLE_CLIENT_IDS });
  return {
    defaults: Object.entries(config)
      .map(([key, value]) => [settingName(key), value])
      .filter(([name]) => name !== 'GOOGLE_CLIENT_IDS' && SETTING_NAMES.includes(name))
      .map(([name, value]) => `${name} is ${describe(value)}`),
    'default policy': Object.entries(config.policy).flatMap(([row, actions]) =>
      Object.entries(actions).map(([action, value]) => `${row} ${action} is ${describe(value)}`),
    ),
  };
}
