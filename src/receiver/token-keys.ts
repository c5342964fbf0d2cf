// Google names a revoked refresh token by its first 16 characters, or by a double SHA-512 whose encoding
// it does not state. A key is a digest of one such name, so it shows no part of the token.
import { RiscgateError } from '../domain/errors.js';
import type { TokenIdentifier } from '../domain/subject.js';

const utf8 = (text: string): Uint8Array => new TextEncoder().encode(text);

const hex = (bytes: Uint8Array): string =>
  Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');

async function digest(algorithm: 'SHA-256' | 'SHA-512', data: Uint8Array): Promise<Uint8Array> {
  return new Uint8Array(await crypto.subtle.digest(algorithm, data as Uint8Array<ArrayBuffer>));
}

/** Apps store these, so the recipe can never change. */
async function keyOf(form: 'prefix' | 'hash', name: string): Promise<string> {
  return hex(await digest('SHA-256', utf8(`riscgate ${form} ${name}`)));
}

/**
 * A few opaque strings to store, with an index, beside a refresh token of Google's. When Google revokes
 * that token, the event's `tokenKey` equals one of them.
 */
export async function refreshTokenKeys(refreshToken: string): Promise<string[]> {
  if (typeof refreshToken !== 'string' || refreshToken === '')
    throw new RiscgateError(
      'invalid_request',
      'refreshTokenKeys takes a refresh token, as a string.',
    );
  const inner = await digest('SHA-512', utf8(refreshToken));
  const readings = [inner, utf8(hex(inner)), utf8(hex(inner).toUpperCase())];
  return Promise.all([
    keyOf('prefix', refreshToken.slice(0, 16)),
    ...readings.map(async (reading) => keyOf('hash', hex(await digest('SHA-512', reading)))),
  ]);
}

/** The key of the token that an event names, unless it is named in a way that we do not know. */
export async function tokenKeyOf(identifier: TokenIdentifier | null): Promise<string | null> {
  if (!identifier?.token) return null;
  const { tokenIdentifierAlg, token } = identifier;
  if (tokenIdentifierAlg === 'prefix') return keyOf('prefix', token);
  if (tokenIdentifierAlg !== 'hash_base64_sha512_sha512') return null;
  // Either alphabet, with or without padding or line breaks. A SHA-512 takes 86 characters.
  const text = token
    .replace(/=.*/s, '')
    .replaceAll('-', '+')
    .replaceAll('_', '/')
    .replace(/[^A-Za-z\d+/]/g, '');
  if (text.length !== 86) return null;
  return keyOf('hash', hex(Uint8Array.from(atob(text), (character) => character.charCodeAt(0))));
}
