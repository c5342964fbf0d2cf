import { importJWK, type CryptoKey } from 'jose';
import { isRecord } from '../domain/text.js';
import { isLoopback, isSafeTransport, parseUrl } from '../domain/url.js';
import { cacheDocument, type CachedDocument, type CacheNeeds } from './cached-document.js';

type KeySet = Map<string, CryptoKey>;

export interface Discovery {
  issuer: string;
  jwksUrl: string;
}

export interface GoogleKeys {
  discovery(): Promise<Discovery>;
  keySet(jwksUrl: string): Promise<KeySet>;
  /** Undefined only when a fetch made after the call still lacks the key. */
  find(jwksUrl: string, kid: string): Promise<CryptoKey | undefined>;
}

async function readKeySet(json: unknown): Promise<KeySet> {
  const keys: KeySet = new Map();
  const entries: unknown[] = isRecord(json) && Array.isArray(json.keys) ? json.keys : [];
  for (const { kty, kid, n, e, alg = 'RS256', use = 'sig' } of entries.filter(isRecord)) {
    if (kty !== 'RSA' || alg !== 'RS256' || use !== 'sig') continue;
    if (typeof kid === 'string' && typeof n === 'string' && typeof e === 'string')
      keys.set(kid, await importJWK({ kty, n, e }, 'RS256'));
  }
  if (keys.size === 0) throw new Error('it holds no RS256 key');
  return keys;
}

/** Google's document has other members, but they are reported to be faulty. */
function readDiscovery(json: unknown, source: URL): Discovery {
  const { issuer, jwks_uri } = isRecord(json) ? json : {};
  if (typeof issuer !== 'string' || issuer === '' || typeof jwks_uri !== 'string')
    throw new Error('it lacks issuer or jwks_uri');
  const url = parseUrl(jwks_uri);
  if (!url || !isSafeTransport(url) || (isLoopback(url) && !isLoopback(source))) {
    throw new Error('its jwks_uri is not a public https URL');
  }
  return { issuer, jwksUrl: url.href };
}

/** One cache per key URL serves every route. Nothing is fetched until a token needs it. */
export function createGoogleKeys(discoveryUrl: string, needs: CacheNeeds): GoogleKeys {
  const source = new URL(discoveryUrl);
  const discovery = cacheDocument(discoveryUrl, (json) => readDiscovery(json, source), needs);
  const caches = new Map<string, CachedDocument<KeySet>>();

  function cacheFor(url: string): CachedDocument<KeySet> {
    const cache = caches.get(url) ?? cacheDocument(url, readKeySet, needs);
    caches.set(url, cache);
    return cache;
  }

  return {
    discovery: () => discovery.current(),
    keySet: (url) => cacheFor(url).current(),
    async find(url, kid) {
      const cache = cacheFor(url);
      return (await cache.current()).get(kid) ?? (await cache.latest()).get(kid);
    },
  };
}
