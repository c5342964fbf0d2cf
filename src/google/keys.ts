import { importJWK, type CryptoKey } from 'jose';
import { z } from 'zod';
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

const keyList = z.object({ keys: z.array(z.unknown()) });

const signingKey = z.object({
  kty: z.literal('RSA'),
  kid: z.string(),
  n: z.string(),
  e: z.string(),
  alg: z.literal('RS256').optional(),
  use: z.literal('sig').optional(),
});

// Google's document has other members, but they are reported to be faulty.
const discoveryDocument = z.object({ issuer: z.string().min(1), jwks_uri: z.string() });

async function readKeySet(json: unknown): Promise<KeySet> {
  const keys: KeySet = new Map();
  for (const entry of keyList.safeParse(json).data?.keys ?? []) {
    const jwk = signingKey.safeParse(entry).data;
    if (jwk) keys.set(jwk.kid, await importJWK(jwk, 'RS256'));
  }
  if (keys.size === 0) throw new Error('it holds no RS256 key');
  return keys;
}

function readDiscovery(json: unknown, source: URL): Discovery {
  const document = discoveryDocument.safeParse(json).data;
  if (!document) throw new Error('it lacks issuer or jwks_uri');
  const url = parseUrl(document.jwks_uri);
  if (!url || !isSafeTransport(url) || (isLoopback(url) && !isLoopback(source))) {
    throw new Error('its jwks_uri is not a public https URL');
  }
  return { issuer: document.issuer, jwksUrl: url.href };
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
