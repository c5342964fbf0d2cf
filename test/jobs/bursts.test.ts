import t from 'tap';
import { eventLane } from '../../dist/events/lane.js';
import { runInProcess } from '../../dist/jobs/in-process.js';
import { issueNonce } from '../../dist/signin/nonces.js';
import { until } from '../../scripts/harness/wait.js';
import { start } from '../support/app.js';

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
