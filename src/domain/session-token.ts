import { hash, randomBytes, timingSafeEqual } from 'node:crypto';

/** 256 random bits. The prefix lets people and secret scanners tell what it is. */
export function newSessionToken(): string {
  return `rg_${randomBytes(32).toString('base64url')}`;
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
