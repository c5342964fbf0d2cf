import type { Config } from '../config/settings.js';
import { parseUrl } from '../domain/url.js';
import type { Incoming } from './scope.js';

const MAX_RETURN_URL_LENGTH = 2048;

export function ownOrigin({ publicUrl }: Config): string {
  return new URL(publicUrl).origin;
}

export function isAllowedOrigin(config: Config, origin: string | undefined): boolean {
  if (origin === undefined) return false;
  return config.allowedOrigins.includes(origin) || origin === ownOrigin(config);
}

/**
 * The origin of the page that made a request. A page with `Referrer-Policy: no-referrer` calls its
 * own origin `null`, but the browser still says if it is the same as the request's.
 */
export function originOf({ headers }: Incoming, config: Config): string | undefined {
  if (headers.origin !== 'null' || headers['sec-fetch-site'] !== 'same-origin')
    return headers.origin;
  // Without COOKIE_DOMAIN, only our own host gets the cookie. With it, so do hosts that are not allowed.
  if (!config.cookieDomain) return ownOrigin(config);
  return `${new URL(config.publicUrl).protocol}//${String(headers['x-forwarded-host'] ?? headers.host)}`;
}

/** Browsers let any site open a WebSocket, with cookies. A proxy that asks us may drop `Upgrade`. */
export function isBrowserWebSocket({ headers }: Incoming): boolean {
  return (
    headers.origin !== undefined &&
    (headers['sec-websocket-key'] !== undefined ||
      /websocket/i.test(`${headers.upgrade} ${headers['sec-fetch-mode']}`))
  );
}

/** The URL as a browser will read it, if it is on our origin or an allowed one. */
export function safeReturnUrl(config: Config, candidate: unknown): string | undefined {
  if (typeof candidate !== 'string' || candidate === '') return undefined;
  const url = parseUrl(candidate, `${config.publicUrl}/`);
  // A blob: URL reports the origin inside it, so the origin alone is not enough.
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) return undefined;
  const allowed = url.href.length <= MAX_RETURN_URL_LENGTH && isAllowedOrigin(config, url.origin);
  return allowed ? url.href : undefined;
}

/** The page that a proxy asks about. Anyone can send these headers, so only an allowed origin is kept. */
export function forwardedUrl({ headers }: Incoming, config: Config): string | undefined {
  const header = (name: string): string | undefined => headers[name]?.toString();
  const uri = header('x-forwarded-uri');
  const forwarded = `${header('x-forwarded-proto')}://${header('x-forwarded-host')}${uri ?? ''}`;
  const original = header('x-original-url');
  const seen = uri ? [forwarded, original] : [original, forwarded];
  // Behind a balancer that ends TLS, the proxy sees the URL with http.
  return seen
    .flatMap((candidate) => [candidate, candidate?.replace(/^http:/, 'https:')])
    .map((candidate) => safeReturnUrl(config, candidate))
    .find(Boolean);
}
