import { decodeJwt, decodeProtectedHeader } from 'jose';
import type { Claims } from '../domain/claim-checks.js';
import { quote } from '../domain/text.js';

export interface UnverifiedToken {
  kid: string;
  claims: Claims;
}

/** Splits a token without trusting it. A string says why it cannot be one of Google's. */
export function decodeToken(token: string): UnverifiedToken | string {
  if (token.startsWith('ya29.')) return 'this is a Google access token; send the ID token';

  let header: Claims, claims: Claims;
  try {
    header = decodeProtectedHeader(token);
    claims = decodeJwt(token);
  } catch {
    return 'this is not a JWT: three base64url parts joined by dots, the first two JSON objects';
  }
  if (typeof claims.iss === 'string' && claims.iss.startsWith('https://securetoken.google.com')) {
    return "this is a Firebase token; send the ID token from Google's sign-in";
  }
  if (header.alg !== 'RS256') return `alg is ${quote(header.alg)}, not RS256`;
  // An extension such as b64 would change what the signature covers.
  if ('crit' in header) return 'the header names critical extensions';
  return typeof header.kid === 'string' ? { kid: header.kid, claims } : 'the header has no kid';
}
