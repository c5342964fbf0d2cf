import { describeError, RiscgateError } from '../domain/errors.js';
import { DAY, MINUTE, SECOND, type Clock } from '../domain/time.js';

const FETCH_GAP = 2 * SECOND;
const FETCH_TIMEOUT = 4 * SECOND;
/** Longer than a fetch can wait for the one before it, and then take itself. */
const ABANDONED_AFTER = 2 * FETCH_TIMEOUT + FETCH_GAP;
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
  let failing = false;
  let lastStart = -Infinity;
  let queuedAt = -Infinity;
  let running: Promise<Value> | undefined;
  let queued: Promise<Value> | undefined;

  async function download(): Promise<Value> {
    lastStart = performance.now();
    try {
      const { status, headers, text } = await fetchText(url, FETCH_TIMEOUT);
      if (status !== 200) throw new Error(`it answered ${status}`);
      const value = await parse(JSON.parse(text));
      copy = { value, fetchedAt: clock(), freshUntil: clock() + lifetime(headers) };
      failing = false;
      onFetch(url);
      return value;
    } catch (error) {
      failing = true;
      onFetch(url, describeError(error));
      const message = "Google's signing keys are out of reach. Try again shortly.";
      throw new RiscgateError('keys_unavailable', message, `${url}: ${describeError(error)}`);
    } finally {
      running = undefined;
    }
  }

  // Callers share one fetch, and fetches are two seconds apart, so that a flood of made-up key
  // ids does not become a flood of requests to Google.
  async function takeTurn(): Promise<Value> {
    await running?.catch(() => undefined);
    const gap = lastStart + FETCH_GAP - performance.now();
    await new Promise((resolve) => setTimeout(resolve, Math.max(0, gap)));
    queued = undefined;
    running = download();
    return running;
  }

  /** Cloudflare Workers drop a request's fetches and timers when it ends, so theirs never settle. */
  function forgetAbandoned(): void {
    if (performance.now() - queuedAt <= ABANDONED_AFTER) return;
    queued = undefined;
    running = undefined;
  }

  function latest(): Promise<Value> {
    forgetAbandoned();
    if (!queued) queuedAt = performance.now();
    return (queued ??= takeTurn());
  }

  async function current(): Promise<Value> {
    if (copy && clock() < copy.freshUntil) return copy.value;
    forgetAbandoned();
    const next = running ?? latest();
    if (!copy || clock() >= copy.fetchedAt + OUTAGE_GRACE) return next;

    const { value } = copy;
    const nextOrStale = next.catch(() => value);
    // If the last fetch failed, serve the old copy at once while the retry runs in the background.
    return failing ? value : nextOrStale;
  }

  return { current, latest };
}
