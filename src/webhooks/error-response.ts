// What a delivery reads from an endpoint's error response.
import { SECOND } from '../domain/time.js';

const EXCERPT_LENGTH = 200;
/** A part of a URL this long may be the token that guards it. */
const URL_TOKEN = /[^/?&=]{12,}/g;
/** Keys and signatures, in base64 or hex. */
const KEY = /[\w+/]{32,}=*/g;

/** The wait that a `Retry-After` header asks for, in seconds or as a date. 0 if it names none. */
export function parseRetryAfter(retryAfter: string | undefined, now: number): number {
  const text = retryAfter ?? '';
  if (/^\d+(\.\d+)?$/.test(text)) return Number(text) * SECOND;
  // HTTP's three date formats all start with a weekday and are in GMT, which one leaves unsaid.
  if (!/^[a-z]{3,9},? /i.test(text)) return 0;
  return Date.parse(/\d{4}$/.test(text) && !/[+-]/.test(text) ? `${text} GMT` : text) - now || 0;
}

/** The start of a response, on one line. Error pages repeat the request, so secrets are left out. */
export function excerpt(text: string, url?: string): string {
  const { pathname = '', search = '' } = url ? new URL(url) : {};
  const tokens: string[] = (pathname + search).match(URL_TOKEN) ?? [];
  return tokens
    .reduce((rest, token) => rest.replaceAll(token, '…'), text)
    .replace(KEY, '…')
    .replace(/[\s\p{Cc}\p{Cf}]+/gu, ' ')
    .trim()
    .slice(0, EXCERPT_LENGTH);
}
