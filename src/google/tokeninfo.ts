import { z } from 'zod';
import { describeError } from '../domain/errors.js';
import { quote } from '../domain/text.js';
import { SECOND } from '../domain/time.js';
import { fetchText } from '../network/fetch-text.js';

export interface GoogleVerdict {
  /** Null when Google gave no verdict. */
  valid: boolean | null;
  detail: string;
}

const text = z.string().optional();
const responseBody = z.object({ aud: text, error: text, error_description: text });

/** Google's debugging endpoint. It may throttle, so only `riscgate token inspect` asks it. */
export async function askTokeninfo(endpoint: string, token: string): Promise<GoogleVerdict> {
  const url = new URL(endpoint);
  url.searchParams.set('id_token', token);
  try {
    const { status, text } = await fetchText(url.href, 8 * SECOND);
    if (status !== 200 && status !== 400) return { valid: null, detail: `it answered ${status}` };
    const { aud, error, error_description = error } = responseBody.parse(JSON.parse(text));
    return status === 200
      ? { valid: true, detail: `issued for ${quote(aud)}; Google does not check that this is you` }
      : { valid: false, detail: quote(error_description) };
  } catch (error) {
    return { valid: null, detail: describeError(error) };
  }
}
