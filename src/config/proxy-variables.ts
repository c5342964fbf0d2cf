import { readSecretFile } from './secret-file.js';
import type { Env } from './settings.js';
import { unquote } from './values.js';

/** These may hold a password. */
export const PROXY_URLS = ['HTTPS_PROXY', 'HTTP_PROXY'];
export const PROXY_NAMES = [...PROXY_URLS, 'NO_PROXY'];

/** The proxy variables that `env` sets in any spelling, by their names in lower case. */
export function proxyVariables(env: Env): Record<string, string> {
  const entries = PROXY_NAMES.flatMap((name) => {
    const written = unquote(env[name.toLowerCase()] || env[name] || '');
    const fromFile = PROXY_URLS.includes(name) && readSecretFile({ ...env, [name]: written }, name);
    const value = fromFile || written;
    return value === '' ? [] : [[name.toLowerCase(), value] as const];
  });
  return Object.fromEntries(entries);
}
