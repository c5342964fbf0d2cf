import type { Config } from '../config/settings.js';

/** On every answer. Pages override the policies that are too strict for them. */
export function securityHeaders({ hsts }: Config): Record<string, string> {
  return {
    'cache-control': 'no-store',
    'content-security-policy': "default-src 'none'; frame-ancestors 'none'",
    'referrer-policy': 'no-referrer',
    'x-content-type-options': 'nosniff',
    'x-frame-options': 'DENY',
    ...(hsts && { 'strict-transport-security': 'max-age=31536000' }),
  };
}
