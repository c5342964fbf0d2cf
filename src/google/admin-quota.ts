// Paces calls to the Admin SDK. Google allows 250 calls a minute for reports, and its two APIs may
// share 2,400. A minute's calls and a burst stay below both.
import { setTimeout as sleep } from 'node:timers/promises';
import { MINUTE } from '../domain/time.js';

/** An urgent call may use a larger burst, and so passes the others that are waiting. */
export const QUOTAS = {
  directory: { perMinute: 1800, burst: 70, urgentBurst: 100 },
  reports: { perMinute: 220, burst: 15, urgentBurst: 25 },
};

export type AdminApiName = keyof typeof QUOTAS;

export type AwaitQuota = (api: AdminApiName, urgent: boolean) => Promise<void>;

/** A token bucket for each API. The quota is divided among the processes that are polling. */
export function createQuota(processes: () => number, signal?: AbortSignal): AwaitQuota {
  const fullAt = { directory: 0, reports: 0 };
  return async (api, urgent) => {
    const { perMinute, burst, urgentBurst } = QUOTAS[api];
    const gap = MINUTE / perMinute;
    const now = performance.now();
    fullAt[api] = Math.max(fullAt[api], now) + gap * processes();
    const wait = fullAt[api] - now - gap * (urgent ? urgentBurst : burst);
    if (wait > 0) await sleep(wait, undefined, { signal });
  };
}
