import { createHash } from 'node:crypto';
import type { WebhookMessage } from './webhook.js';

const sha512 = (data: string | Buffer): Buffer => createHash('sha512').update(data).digest();

/**
 * Whether a `token.revoked` message names this refresh token. Google does not say how it encodes
 * the hashed form, so every reading counts: a raw or hex inner digest, either base64 alphabet, with
 * or without padding.
 */
export function matchesRefreshToken(message: WebhookMessage, refreshToken: string): boolean {
  if (message.type !== 'token.revoked' || !message.data.token) return false;
  const { tokenIdentifierAlg, token } = message.data;
  if (tokenIdentifierAlg === 'prefix') return token === refreshToken.slice(0, 16);
  if (tokenIdentifierAlg !== 'hash_base64_sha512_sha512') return false;

  // Node's decoder reads both alphabets, and needs no padding.
  const named = Buffer.from(token, 'base64');
  const inner = sha512(refreshToken);
  const hex = inner.toString('hex');
  return [inner, hex, hex.toUpperCase()].some((form) => sha512(form).equals(named));
}
