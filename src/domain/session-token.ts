import { hash, randomBytes, timingSafeEqual } from 'node:crypto';

/** Lets people and secret scanners tell what a token is. */
export const TOKEN_PREFIX = 'rg_';

/** 256 random bits. */
export function newSessionToken(): string {
  return TOKEN_PREFIX + randomBytes(32).toString('base64url');
}

/**
 * The only form of a session token that is ever stored (guarantee 5). It needs no salt or
 * stretching, since there is nothing to guess.
 */
export function hashToken(token: string): string {
  return hash('sha256', token, 'base64url');
}

/** Compares secrets of any length in constant time. */
export function sameSecret(given: string, expected: string): boolean {
  return timingSafeEqual(Buffer.from(hashToken(given)), Buffer.from(hashToken(expected)));
}
