import { isSpellingOf, GOOGLE_ISSUER } from '../domain/issuer.js';
import { isRecord } from '../domain/text.js';

/**
 * Whether this is a JWT that names Google as its issuer. It verifies nothing: it only picks out the
 * tokens that must go to `admit`, whatever the app calls its provider.
 */
export function isGoogleToken(value: unknown): value is string {
  if (typeof value !== 'string') return false;
  try {
    const claims: unknown = JSON.parse(
      Buffer.from(value.split('.')[1] ?? '', 'base64url').toString(),
    );
    return isRecord(claims) && isSpellingOf(GOOGLE_ISSUER, claims.iss);
  } catch {
    return false;
  }
}
