// Every call to Google that carries a credential.
import { setTimeout as sleep } from 'node:timers/promises';
import { fetchText, type HttpRequest, type HttpResponse } from '../network/fetch-text.js';
import { isTransientError } from './api-errors.js';

export interface Retries {
  /** The wait before each further attempt. */
  waits(): number[];
  /** Each attempt waits for this, such as for its place in a quota. */
  beforeAttempt?(): Promise<void>;
  signal?: AbortSignal;
}

const SECRET_FIELDS = ['subject_token', 'refresh_token', 'client_secret', 'assertion'];

/** Our messages quote Google's errors, so an error must not repeat a credential of the request's. */
function redactError({ body, headers }: HttpRequest, response: HttpResponse): HttpResponse {
  let { text } = response;
  if (response.status === 200 && !text.includes('"error"')) return response;
  const form = body instanceof URLSearchParams ? body : undefined;
  const secrets = [
    headers?.authorization?.split(' ')[1],
    ...SECRET_FIELDS.map((name) => form?.get(name)?.trim()),
  ];
  for (const secret of secrets) if (secret) text = text.replaceAll(secret, '[redacted]');
  return { ...response, text };
}

/** Repeats the call after a transient error. Gives the last response, or why none came. */
export async function callGoogle(
  url: string,
  timeout: number,
  request: HttpRequest,
  retries: Retries,
): Promise<HttpResponse | Error> {
  const { signal } = retries;
  const waits = retries.waits().values();
  for (;;) {
    signal?.throwIfAborted();
    await retries.beforeAttempt?.();
    const response = await fetchText(url, timeout, request).then(
      (answer) => redactError(request, answer),
      (error: Error) => error,
    );
    const wait = waits.next().value;
    const isTransient = response instanceof Error || isTransientError(response);
    if (!isTransient || wait === undefined) return response;
    await sleep(wait, undefined, { signal });
  }
}
