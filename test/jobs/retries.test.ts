import { applyEvent } from '../../dist/events/apply.js';
import { dueJobs } from '../../dist/jobs/queue.js';
import { attempt } from '../../dist/jobs/runner.js';
import { start } from '../support/app.js';
import { onEachStore } from '../support/databases.js';

onEachStore('a failing job backs off, then rests as failed', async (t) => {
  const { push, store, services, clock, count } = await start(t);
  await push('sessions-revoked', { sub: '1' });
  const queue = { kind: 'event', handle: () => Promise.reject(new Error('broken')) };

  for (const wait of [1, 5, 30, 120, 600, 3600, 1e6]) {
    const [id] = await store.run(dueJobs, 'event', 1);
    t.equal(await attempt(queue, id, services), false);
    clock.advance(wait - 1);
    t.same(await store.run(dueJobs, 'event', 1), [], `not due before ${wait} s`);
    clock.advance(1);
  }
  t.equal(await count("events where status = 'failed'"), 1);
  t.equal(await count("jobs where run_at is null and last_error = 'broken'"), 1);
});

onEachStore('a job handed to several workers at once takes effect once', async (t) => {
  const { push, store, signIn, count } = await start(t);
  await signIn({ sub: '1' });
  await push('credential-compromise', { sub: '1' });
  const [id] = await store.run(dueJobs, 'event', 1);
  await Promise.all([id, id, id, 'no-such-job'].map((one) => store.run(applyEvent, one)));
  t.same([await count('audit'), await count('flags where event_count = 1')], [1, 1]);
});

onEachStore('a job that fails in several workers at once has failed once', async (t) => {
  const { push, store, services, count } = await start(t);
  await push('sessions-revoked', { sub: '1' });
  const queue = { kind: 'event', handle: () => Promise.reject(new Error('broken')) };
  const [id] = await store.run(dueJobs, 'event', 1);
  await Promise.all([id, id, id].map((one) => attempt(queue, one, services)));
  t.equal(await count('jobs where failures = 1'), 1);
});
