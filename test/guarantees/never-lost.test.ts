import { postEvent } from '../../dist/simulator/simulator.js';
import { mapInBatches, signInAll } from '../support/crowd.js';
import { onEachStore } from '../support/databases.js';
import { deploy } from '../support/deployment.js';

const PEOPLE = 400;

onEachStore('after kill -9 in a burst, every acknowledged event takes effect once', async (t) => {
  const { run, google, count, drained } = await deploy(t);
  let server = await run();
  const subs = Array.from({ length: PEOPLE }, (_, n) => `s${n}`);
  const sessions = await signInAll(subs, server.signIn);
  const events = await Promise.all(
    subs.map((sub) => google.eventToken('account-disabled:hijacking', { sub })),
  );

  const acknowledged = new Set();
  const waiting = [...events.keys()];
  async function sender() {
    for (let n = waiting.shift(); n !== undefined; n = waiting.shift()) {
      const status = await postEvent(`${server.url}/risc/events`, events[n]).catch(() => 0);
      if (status === 202 && acknowledged.add(n).size === PEOPLE / 2) server.signal('SIGKILL');
    }
  }
  await Promise.all(Array.from({ length: 16 }, sender));
  t.ok(acknowledged.size >= PEOPLE / 2 && acknowledged.size < PEOPLE, 'it died midway');

  server = await run();
  await drained();
  const statuses = await mapInBatches([...acknowledged], (n) => server.check(sessions[n]));
  t.same(new Set(statuses), new Set([401]));
  const ids = [...acknowledged].map((n) => `'${sessions[n].user.id}'`).join();
  t.equal(await count(`flags where account_id in (${ids})`), acknowledged.size);

  // Google sends everything again, acknowledged or not.
  const resent = new Set();
  for (const event of events) resent.add(await postEvent(`${server.url}/risc/events`, event));
  t.strictSame(resent, new Set([202]), 'each repeat is acknowledged');
  await drained();
  t.equal(await count('flags where event_count = 1'), PEOPLE);
  t.equal(await count('audit'), PEOPLE);
});
