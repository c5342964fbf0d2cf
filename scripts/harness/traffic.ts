// Steady requests of every kind to one server, for watching it through an upgrade.
import type { Simulator } from '../../dist/testing.js';
import { until } from './wait.js';

export interface Tally {
  /** How many requests got each answer, by keys such as `check 200`. */
  answers: Record<string, number>;
  /** In milliseconds. */
  slowest: number;
}

export interface Traffic {
  /** Resolves once this many more people have been through. */
  served(people: number): Promise<void>;
  stop(): Promise<Tally>;
}

let nextSub = 1_000_000;

/** Each person signs in, is checked, is reported as hijacked, and is checked again. */
export function startTraffic(url: string, google: Simulator, atOnce = 8): Traffic {
  const tally: Tally = { answers: {}, slowest: 0 };
  let people = 0;
  let running = true;

  async function record(step: string, request: Promise<number>): Promise<void> {
    const start = performance.now();
    const status = await request.catch(() => 'no answer');
    tally.slowest = Math.max(tally.slowest, performance.now() - start);
    tally.answers[`${step} ${status}`] = (tally.answers[`${step} ${status}`] ?? 0) + 1;
  }

  async function visit(sub: string): Promise<void> {
    let token: string | undefined;
    async function send(path: string, init: RequestInit): Promise<number> {
      const response = await fetch(url + path, init);
      const body = (await response.json()) as { token?: string };
      token ??= body.token;
      return response.status;
    }
    const check = (): Promise<number> =>
      send('/session', { headers: { authorization: `Bearer ${token}` } });

    const body = new URLSearchParams({ idToken: await google.idToken({ sub }) });
    await record('sign-in', send('/tokensignin', { method: 'POST', body }));
    if (!token) return;
    await record('check', check());
    await record('event', google.push(`${url}/risc/events`, 'account-disabled:hijacking', { sub }));
    await record('check after the event', check());
  }

  const visitors = Array.from({ length: atOnce }, async () => {
    for (; running; people++) await visit(`${nextSub++}`);
  });
  return {
    async served(more) {
      const goal = people + more;
      await until(`${more} more people`, () => people >= goal);
    },
    async stop() {
      running = false;
      await Promise.all(visitors);
      return tally;
    },
  };
}
