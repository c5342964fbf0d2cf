import type { Registry } from 'prom-client';
import type { ErrorCode } from '../domain/errors.js';
import type { SecurityEvent } from '../domain/security-event.js';
import type { Labels, Metric } from './registry.js';

type EventOutcome = 'accepted' | 'ignored' | 'repeat' | 'refused' | 'unavailable';

/** What this process has done. Every label comes from a closed set. */
export interface Counters {
  /** The first call loads prom-client, which a process that is never scraped does not need. */
  registry(): Promise<Registry>;
  signIn(outcome: 'success' | ErrorCode): void;
  event(outcome: EventOutcome, type?: SecurityEvent['type']): void;
  keyFetch(outcome: 'success' | 'failure'): void;
  checkReads(count: number): void;
}

function metric(name: string, help: string, ...labelNames: string[]): Metric {
  return { name: `riscgate_${name}_total`, help, labelNames, series: new Map() };
}

function add({ series }: Metric, labels: Labels, count = 1): void {
  const key = Object.values(labels).join();
  series.set(key, { labels, value: (series.get(key)?.value ?? 0) + count });
}

export function createCounters(): Counters {
  const signIns = metric('signins', 'Sign-ins, by success or error code', 'outcome');
  const events = metric('events', 'Security events posted to us', 'outcome', 'type');
  const fetches = metric(
    'key_fetches',
    "Fetches of Google's keys and discovery document",
    'outcome',
  );
  const reads = metric('check_reads', 'Sessions and stamps that were not in memory');
  // Series start at zero, because Prometheus's rate() misses the increment that creates one.
  add(signIns, { outcome: 'success' }, 0);
  for (const outcome of ['refused', 'unavailable']) add(events, { outcome, type: 'unknown' }, 0);
  for (const outcome of ['success', 'failure']) add(fetches, { outcome }, 0);

  let registry: Promise<Registry> | undefined;
  return {
    registry: () =>
      (registry ??= import('./registry.js').then(({ createRegistry }) =>
        createRegistry([signIns, events, fetches, reads]),
      )),
    signIn: (outcome) => add(signIns, { outcome }),
    event: (outcome, type = 'unknown') => add(events, { outcome, type }),
    keyFetch: (outcome) => add(fetches, { outcome }),
    checkReads: (count) => add(reads, {}, count),
  };
}
