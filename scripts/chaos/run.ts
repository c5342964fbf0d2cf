import { randomUUID } from 'node:crypto';
import { startSimulator } from '../../dist/simulator/simulator.js';
import { APP_TOKEN, createClient } from './client.js';
import { startCluster } from './cluster.js';
import { faultsOn, makePlan, type Store } from './plan.js';
import { startReceiver } from './receiver.js';
import { reconcile } from './reconcile.js';
import { readRecords } from './records.js';
import { createStories } from './stories.js';
import { createTally } from './tally.js';
import { createTraffic } from './traffic.js';

const CALLERS = 16;
const timeLimit = (events: number): number => 150_000 + 120 * events;

export interface Options {
  store: Store;
  seed: number;
  events: number;
}

export interface Result {
  /** Empty if the run passed. */
  failures: string[];
  report: string;
}

async function inParallel<Item>(items: Item[], act: (item: Item) => Promise<void>): Promise<void> {
  const queue = items.values();
  const caller = async (): Promise<void> => {
    for (const item of queue) await act(item);
  };
  await Promise.all(Array.from({ length: CALLERS }, caller));
}

export async function runChaos({ store, seed, events }: Options): Promise<Result> {
  const began = performance.now();
  const elapsed = (): string => `${((performance.now() - began) / 1000).toFixed(1)} s`;
  const { people, steps } = makePlan(seed, events, store);
  const tally = createTally(faultsOn(store));
  const [google, receiver] = await Promise.all([startSimulator(), startReceiver(tally)]);
  const adminToken = randomUUID();
  // The limit is never reached, but it makes every sign-in go to Redis.
  const settings = {
    ADMIN_API_TOKEN: adminToken,
    APP_API_TOKEN: APP_TOKEN,
    SIGNIN_RATE_LIMIT: '1000000000',
  };
  const cluster = await startCluster(store, { ...google.env, ...receiver.env, ...settings }, tally);

  const end = new AbortController();
  const timer = setTimeout(() => end.abort(new Error('out of time')), timeLimit(events));
  const client = createClient(cluster.urls.slice(0, 2), tally, end.signal);
  // These refuse every sign-in, so they get only events, checks of sessions and admins' actions.
  const skewed = createClient(cluster.urls.slice(2), tally, end.signal);
  const traffic = createTraffic(google, client, skewed, tally);
  const stories = createStories(google, client, skewed, adminToken, tally);
  const lines = [`${store}, seed ${seed}: ${events} events for ${people.length} people`];
  const failures: string[] = [];
  try {
    await cluster.ready();
    lines.push(`Started after ${elapsed()}`);
    await inParallel(steps, (step) => {
      if (step.kind === 'fault') return cluster.inflict(step.fault, step.side);
      if (step.kind === 'event')
        return traffic.send(step.person, step.event, step.side, step.wrongClock);
      if (step.kind === 'sign-in') return traffic.signIn(step.person, step.iat, step.side);
      if (step.kind === 'story')
        return stories.tell(step.story, step.sub, step.side, step.wrongClock);
      return traffic.check(step.person, step.side);
    });
    lines.push(`All acknowledged after ${elapsed()}`);

    await cluster.ready();
    const records = await readRecords(client, adminToken);
    reconcile(people, stories.webhooks, records, receiver.delivered.values(), tally);
    // The jobs have run by now, so this finds any session that one of them ended wrongly.
    for (const side of [0, 1]) await inParallel(people, (person) => traffic.check(person, side));
  } catch (error) {
    failures.push(`the run did not finish: ${String(error)}`);
  } finally {
    clearTimeout(timer);
    end.abort();
    await cluster.stop();
    receiver.close();
    await google.close();
  }

  failures.push(...tally.failures());
  const verdict = `${failures.length === 0 ? 'Passed' : 'FAILED'} in ${elapsed()}`;
  return { failures, report: [...lines, tally.table(), ...failures, verdict].join('\n') };
}
