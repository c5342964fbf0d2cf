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

t.test('SQLite is crowded while many writes wait, and not by one', async (t) => {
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
