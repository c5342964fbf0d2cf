// What all calls to Google read from an error response.
import { z } from 'zod';
import { parseJson } from '../domain/text.js';
import type { HttpResponse } from '../network/fetch-text.js';

const errorBody = z.object({
  error: z.union([
    z.string(),
    z.object({
      message: z.string().optional(),
      errors: z.array(z.object({ reason: z.string().optional() })).optional(),
    }),
  ]),
  error_description: z.string().optional(),
});

/** The error's reason and message, on one line. A body of another shape says nothing. */
export function errorTextOf({ text }: HttpResponse): string {
  const { error = '', error_description } = errorBody.safeParse(parseJson(text)).data ?? {};
  const parts =
    typeof error === 'string'
      ? [error, error_description]
      : [error.errors?.[0]?.reason, error.message];
  return parts
    .join(' ')
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .trim()
    .slice(0, 300);
}

export function isTransientStatus(status: number): boolean {
  return status === 408 || status === 429 || status >= 500;
}

/** Google also reports a quota with 403. */
export function isTransientError(response: HttpResponse): boolean {
  return (
    isTransientStatus(response.status) ||
    (response.status === 403 && /rateLimitExceeded|quotaExceeded/i.test(errorTextOf(response)))
  );
}
