import type { Config } from '../config/settings.js';
import { parseUrl } from '../domain/url.js';

const MAX_RETURN_ADDRESS = 2048;

export function ownOrigin({ publicUrl }: Config): string {
  return new URL(publicUrl).origin;
}

export function isAllowedOrigin(config: Config, origin: string | undefined): boolean {
  if (origin === undefined) return false;
  return config.allowedOrigins.includes(origin) || origin === ownOrigin(config);
}

/** The address as a browser will read it, if it is on our origin or an allowed one. */
export function safeReturnAddress(config: Config, address: unknown): string | undefined {
  if (typeof address !== 'string' || address === '') return undefined;
  const url = parseUrl(address, `${config.publicUrl}/`);
  // A blob: URL reports the origin inside it, so the origin alone is not enough.
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) return undefined;
  const allowed = url.href.length <= MAX_RETURN_ADDRESS && isAllowedOrigin(config, url.origin);
  return allowed ? url.href : undefined;
}
