import t from 'tap';
import { createCache } from '../../dist/database/cache.js';
import { eventLane } from '../../dist/events/lane.js';
import { runInProcess } from '../../dist/jobs/in-process.js';
import { issueNonce } from '../../dist/signin/nonces.js';
import { until } from '../../scripts/harness/wait.js';
import { start } from '../support/app.js';
import { onEachStore } from '../support/databases.js';

/** Runs one event's job beside a store that says it is crowded so many times. Gives how often it was asked first. */
async function asksBeforeJob(t, crowdedFor) {
  const { push, store, services, count } = await start(t);
  await push('sessions-revoked', { sub: '1' });
  let [asks, before] = [0, undefined];
  const lane = eventLane(store);
  const running = runInProcess(
    { ...lane, handle: (id) => ((before ??= asks), lane.handle(id)) },
    { ...services, store: { ...store, isCrowded: () => ++asks <= crowdedFor } },
  );
  await until('the job', () => count('audit')).finally(running.stop);
  return before;
}

t.test('the store is crowded while many writes wait, and not by one', async (t) => {
  const { store } = await start(t);
  const writes = [issueNonce(store)];
  t.equal(store.isCrowded(), false);
  writes.push(...Array.from({ length: 20 }, () => issueNonce(store)));
  t.equal(store.isCrowded(), true);
  await Promise.all(writes);
  t.equal(store.isCrowded(), false);
});

t.test('a job waits for a burst to pass', async (t) => {
  t.ok((await asksBeforeJob(t, 4)) > 4);
});

t.test('a burst that never ends only slows jobs', async (t) => {
  t.ok((await asksBeforeJob(t, Infinity)) > 0);
});

t.test('a lane that has been behind for ten seconds stops giving way', async (t) => {
  const { push, store, services, count, clock } = await start(t);
  for (const sub of ['1', '2', '3']) await push('sessions-revoked', { sub });
  let asks = 0;
  const seen = [];
  const lane = eventLane(store);
  const handle = (id) => (clock.advance(10), seen.push(asks), lane.handle(id));
  const running = runInProcess(
    { ...lane, concurrency: 1, handle },
    { ...services, store: { ...store, isCrowded: () => ++asks > 0 } },
  );
  await until('the jobs', async () => (await count('audit')) === 3).finally(running.stop);
  t.same(seen, [seen[0], seen[0], seen[0]], 'only the first waited');
});

onEachStore('jobs that share a thread with checks run fewer at a time beside them', async (t) => {
  const { push, signIn, isLive, store, services, database } = await start(t);
  const session = await signIn({ sub: 'here' });
  await Promise.all(
    Array.from({ length: 130 }, (_, n) => push('sessions-revoked', { sub: `${n}` })),
  );
  let now = performance.now();
  t.capture(performance, 'now', () => now);

  async function startedAtOnce() {
    let release;
    const held = new Promise((resolve) => (release = resolve));
    let started = 0;
    const handle = () => (started++, held);
    const calm = { ...services, store: { ...store, isCrowded: () => false } };
    const running = runInProcess({ ...eventLane(store), handle }, calm);
    await until('the jobs', () => started > 0);
    const atOnce = started;
    await Promise.all([running.stop(), release()]);
    return atOnce;
  }
  await isLive(session);
  t.equal(await startedAtOnce(), database.startsWith('postgres') ? 48 : 128);
  now += 1000;
  t.equal(await startedAtOnce(), 128, 'and at full width once the checks have stopped');
});

t.test('a lookup counts as demand for as long as it waits', async (t) => {
  let [now, answer] = [0, undefined];
  t.capture(performance, 'now', () => now);
  const cache = createCache(
    { catchUp: () => new Promise((resolve) => (answer = resolve)) },
    Date.now,
  );
  const lookup = cache.of(() => undefined)('key');
  await until('its round', () => answer);
  now += 1000;
  t.ok(cache.isInDemand());
  answer([[], [new Map()]]);
  await lookup;
});
