import { describeError, RiscgateError } from '../domain/errors.js';
import { DAY, MINUTE, SECOND, type Clock } from '../domain/time.js';

const FETCH_GAP = 2 * SECOND;
const FETCH_TIMEOUT = 4 * SECOND;
/** Cloudflare Workers drop a request's fetch and its timeout when the request ends. */
const ABANDONED_AFTER = FETCH_TIMEOUT + SECOND;
const POLL_INTERVAL = 20;
const DEFAULT_LIFETIME = 5 * MINUTE;
/** How long after its last good fetch a document may serve while its URL fails. */
const OUTAGE_GRACE = DAY;

export interface Fetched {
  status: number;
  headers: { 'cache-control'?: string; age?: string };
  text: string;
}

export interface CacheNeeds {
  /** It follows no redirect, and gives up after `timeout` or at 256 KiB. */
  fetchText: (url: string, timeout: number) => Promise<Fetched>;
  clock: Clock;
  /** Hears of every fetch, with the reason if it failed. */
  onFetch: (url: string, failure?: string) => void;
}

export interface CachedDocument<Value> {
  /** The cached copy while it may be used, else a new one. */
  current(): Promise<Value>;
  /** A copy whose fetch began after this call. */
  latest(): Promise<Value>;
}

function lifetime(headers: Fetched['headers']): number {
  const control = headers['cache-control'] ?? '';
  const maxAge = /no-store|no-cache/i.test(control) ? '0' : /\bmax-age="?(\d+)/i.exec(control)?.[1];
  if (maxAge === undefined) return DEFAULT_LIFETIME;
  const age = Number(/^\d+$/.exec(headers.age ?? '')?.[0] ?? 0);
  return Math.min(Math.max((Number(maxAge) - age) * SECOND || 0, FETCH_GAP), OUTAGE_GRACE);
}

/** A JSON document of Google's. With no usable copy, it throws `keys_unavailable`. */
export function cacheDocument<Value>(
  url: string,
  parse: (json: unknown) => Value | Promise<Value>,
  { fetchText, clock, onFetch }: CacheNeeds,
): CachedDocument<Value> {
  let copy: { value: Value; fetchedAt: number; freshUntil: number } | undefined;
  /** Why the last fetch failed, if it did. */
  let failure: string | undefined;
  // Fetches are numbered from 1. These are the last to have started, and the last to have ended.
  let started = 0;
  let ended = 0;
  let startedAt = -Infinity;

  async function read(): Promise<typeof copy> {
    const { status, headers, text } = await fetchText(url, FETCH_TIMEOUT);
    if (status !== 200) throw new Error(`it answered ${status}`);
    const value = await parse(JSON.parse(text));
    return { value, fetchedAt: clock(), freshUntil: clock() + lifetime(headers) };
  }

  async function download(): Promise<void> {
    started++;
    const number = started;
    startedAt = performance.now();
    const result = await read().catch(describeError);
    // It was taken for abandoned, and must not overwrite a later one.
    if (number !== started) return;
    ended = number;
    failure = typeof result === 'string' ? result : undefined;
    if (typeof result !== 'string') copy = result;
    onFetch(url, failure);
  }

  // One fetch runs at a time, and fetches are two seconds apart, so that a flood of made-up key
  // ids does not become a flood of requests to Google.
  function mayFetch(): boolean {
    return performance.now() - startedAt >= (ended < started ? ABANDONED_AFTER : FETCH_GAP);
  }

  /**
   * The outcome of the fetch with this number, or of a later one. Callers poll for it, because on
   * Cloudflare Workers a request that awaits another's promise is lost if that request ends first.
   */
  async function outcomeOf(number: number): Promise<Value> {
    while (ended < number) {
      const gap = number > started ? startedAt + FETCH_GAP - performance.now() : 0;
      if (mayFetch()) await download();
      else await new Promise((resolve) => setTimeout(resolve, Math.max(gap, POLL_INTERVAL)));
    }
    if (copy && failure === undefined) return copy.value;
    const message = "Google's signing keys are out of reach. Try again shortly.";
    throw new RiscgateError('keys_unavailable', message, `${url}: ${failure}`);
  }

  async function current(): Promise<Value> {
    if (copy && clock() < copy.freshUntil) return copy.value;
    if (!copy || clock() >= copy.fetchedAt + OUTAGE_GRACE) return outcomeOf(ended + 1);

    const { value } = copy;
    if (failure === undefined) return outcomeOf(ended + 1).catch(() => value);
    // The last fetch failed, so serve the old copy at once while the retry runs in the background.
    if (mayFetch()) download().catch(() => undefined);
    return value;
  }

  return { current, latest: () => outcomeOf(started + 1) };
}
