import { Counter, Registry } from 'prom-client';
import type { ErrorCode } from '../domain/errors.js';
import type { SecurityEvent } from '../domain/security-event.js';

type EventOutcome = 'accepted' | 'ignored' | 'repeat' | 'refused' | 'unavailable';

/** What this process has done. Every label comes from a closed set. */
export interface Counters {
  registry: Registry;
  signIn(outcome: 'success' | ErrorCode): void;
  event(outcome: EventOutcome, type?: SecurityEvent['type']): void;
  keyFetch(outcome: 'success' | 'failure'): void;
  checkReads(count: number): void;
}

export function createCounters(): Counters {
  // Not prom-client's global registry: a host app may be using that.
  const registry = new Registry();
  const counter = (name: string, help: string, ...labelNames: string[]): Counter =>
    new Counter({ name: `riscgate_${name}_total`, help, labelNames, registers: [registry] });

  const signIns = counter('signins', 'Sign-ins, by success or error code', 'outcome');
  const events = counter('events', 'Security events posted to us', 'outcome', 'type');
  const fetches = counter(
    'key_fetches',
    "Fetches of Google's keys and discovery document",
    'outcome',
  );
  const reads = counter('check_reads', 'Sessions and stamps that were not in memory');
  // Series start at zero, because Prometheus's rate() misses the increment that creates one.
  signIns.inc({ outcome: 'success' }, 0);
  for (const outcome of ['refused', 'unavailable']) events.inc({ outcome, type: 'unknown' }, 0);
  for (const outcome of ['success', 'failure']) fetches.inc({ outcome }, 0);

  return {
    registry,
    signIn: (outcome) => signIns.inc({ outcome }),
    event: (outcome, type = 'unknown') => events.inc({ outcome, type }),
    keyFetch: (outcome) => fetches.inc({ outcome }),
    checkReads: (count) => reads.inc(count),
  };
}
