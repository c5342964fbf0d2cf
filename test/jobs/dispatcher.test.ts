import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { eventQueue } from '../../dist/events/event-queue.js';
import { dispatch } from '../../dist/jobs/dispatcher.js';
import { runInProcess } from '../../dist/jobs/in-process.js';
import { issueNonce } from '../../dist/signin/nonces.js';
import { until } from '../../scripts/harness/wait.js';
import { start } from '../support/app.js';
import { mapInBatches } from '../support/crowd.js';
import { onEachStore } from '../support/databases.js';

/** A dispatcher on this app's store, with the names of the operations that it has run. */
function work(t, { services }, queue = eventQueue(services.store)) {
  const ran = [];
  const run = (operation, ...args) => (
    ran.push(operation.name),
    services.store.run(operation, ...args)
  );
  const dispatcher = dispatch([queue], runInProcess, {
    ...services,
    store: { ...services.store, run },
  });
  t.teardown(dispatcher.stop);
  return { dispatcher, ran };
}

onEachStore('an idle dispatcher finds the jobs of other processes', async (t) => {
  const here = await start(t);
  const there = await start(t, { DATABASE_URL: here.database }, here);
  const { dispatcher, ran } = work(t, here);
  await dispatcher.idle();
  await there.push('sessions-revoked', { sub: 'there' });
  await until("the other process's job", () => here.count('audit'));
  await dispatcher.idle();

  ran.length = 0;
  for (let n = 0; n < 5; n++) {
    await here.push('sessions-revoked', { sub: `${n}` });
    await until('the job', async () => (await here.count('audit')) === n + 2);
  }
  await dispatcher.idle();
  ran.length = 0;
  await sleep(2500);
  // After its last job, a runner looks for more once. A busy machine delays that look.
  const polls = ran.join().replace(/dueJobs,?/, '');
  t.match(polls, /^(nextDueTimes,?){1,3}$/, 'when idle, it only asks now and then');
});

t.test('a write wakes the dispatcher before any timer does', async (t) => {
  const app = await start(t);
  const { dispatcher, ran } = work(t, app);
  await dispatcher.idle();
  await sleep(100);
  ran.length = 0;
  await issueNonce(app.store);
  await new Promise(setImmediate);
  t.strictSame(ran, ['nextDueTimes']);
});

t.test('a backlog is worked no more than a queue allows at a time', async (t) => {
  const app = await start(t);
  await mapInBatches([...Array(120).keys()], (n) => app.push('sessions-revoked', { sub: `${n}` }));
  const queue = eventQueue(app.store);
  let [running, most] = [0, 0];
  async function handle(id) {
    most = Math.max(most, ++running);
    await queue.handle(id).finally(() => running--);
  }
  await work(t, app, { ...queue, handle }).dispatcher.idle();
  t.strictSame({ most, left: await app.count('jobs') }, { most: queue.concurrency, left: 0 });
});

t.test('a job that can be neither done nor put off does not spin', async (t) => {
  const app = await start(t);
  await app.push('sessions-revoked', { sub: '1' });
  await app.sql("create trigger full before update on jobs begin select raise(abort, 'full'); end");
  let attempts = 0;
  const handle = () => Promise.reject(new Error(`attempt ${++attempts}`));
  work(t, app, { ...eventQueue(app.store), handle });
  await until('an attempt', () => attempts);
  await sleep(1000);
  t.ok(attempts <= 3, `${attempts} attempts`);
});
