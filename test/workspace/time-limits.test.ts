// Calls that hang, a `drain` with little time, and a slow clock must not hide a hijacking.
import t from 'tap';
import { workOnDemand } from '../../dist/wiring/on-demand-work.js';
import { createAdminApi } from '../../dist/google/admin-api.js';
import { readWorkspaceHealth } from '../../dist/workspace/health.js';
import { forEach } from '../../dist/workspace/poll.js';
import { pollOnce, pollWorkspace, storingPoll } from '../../dist/workspace/poller.js';
import { until } from '../../scripts/harness/wait.js';
import { startWorkspace } from '../support/workspace.js';

const HIJACKED = 'account_disabled_hijacked';
const EVERY_MINUTE = { WORKSPACE_POLL_INTERVAL: '1m' };

/** A cron job's call, a minute after the last. */
function drain(app, timeout) {
  app.clock.advance(60);
  return workOnDemand(app.services).drain(timeout);
}

function reportStrangers(app, name, count) {
  app.clock.advance(1);
  for (let n = 0; n < count; n++) app.workspace.report(name, `p${n}@gone.example`);
}

t.test('twelve newer reports whose look-ups hang hide no hijacking', async (t) => {
  const app = await startWorkspace(t);
  const session = await app.hire('ana');
  app.workspace.report(HIJACKED, 'ana@example.com');
  reportStrangers(app, HIJACKED, 12);
  app.hang(/gone\.example/);
  const running = pollWorkspace(app.services);
  t.teardown(() => running.stop());
  await until('the hijacking', async () => !(await app.isLive(session)), 18_000);
  t.equal(await app.count('polls where problem is not null'), 0, 'none had been given up yet');
});

t.test('a short drain acts on a hijacking while the admin log hangs', async (t) => {
  const app = await startWorkspace(t, EVERY_MINUTE);
  const session = await app.hire('ana');
  app.workspace.report(HIJACKED, 'ana@example.com');
  app.hang(/applications\/admin/);
  t.equal(await drain(app, 5000), false, 'the drain is cut short');
  t.equal(await app.isLive(session), false, 'the session');
  const held = await app.count(`polls where holder is not null and lease_until > ${app.clock()}`);
  t.equal(held, 0, 'the calls were given up, and their polls handed over');
});

t.test('a short drain reaches an employee behind 3,000 emails that are nobody', async (t) => {
  const app = await startWorkspace(t, EVERY_MINUTE);
  const session = await app.hire('ana');
  app.workspace.report('CHANGE_PASSWORD', 'ana@example.com');
  reportStrangers(app, 'CHANGE_PASSWORD', 3000);
  await drain(app, 6000);
  t.equal(await app.isLive(session), false);
});

for (const [source, pattern] of [
  ['the login log', /applications\/login/],
  ['the directory', /v1\/users\?/],
]) {
  t.test(`health is not green when every drain ends before ${source} answers`, async (t) => {
    const app = await startWorkspace(t, EVERY_MINUTE);
    await app.poll();
    app.adminApi.fail = ({ href }) => pattern.test(href) && 'unavailable';
    app.clock.advance(600);
    await drain(app, 3000);
    t.equal((await readWorkspaceHealth(app.services)).problem, 'behind', 'while it fails');
    app.adminApi.fail = () => undefined;
    await drain(app, 10_000);
    t.equal((await readWorkspaceHealth(app.services)).problem, null, 'once it answers');
  });
}

t.test('a server whose clock is slow sees a hijacking that much later', async (t) => {
  const app = await startWorkspace(t);
  const session = await app.hire('ana');
  app.workspace.report(HIJACKED, 'ana@example.com');
  const clock = () => app.clock() - 30 * 60_000;
  const poll = storingPoll({ ...app.services, clock }, createAdminApi(app.config, { clock }));
  t.equal(await pollOnce(poll, HIJACKED, {}), undefined, 'the poll');
  const rows = { [HIJACKED]: { goodAt: clock() } };
  app.clock.advance(30 * 60);
  t.equal(await pollOnce(poll, HIJACKED, rows), undefined, 'a poll half an hour later');
  t.equal(await app.isLive(session), false, 'the session');
});

t.test('a batch that needs no look-ups stops when its time is up', async (t) => {
  const stopper = new AbortController();
  const poll = { signal: stopper.signal };
  const batch = forEach(poll, Array(100).fill(), async () => stopper.abort());
  await t.rejects(batch, { name: 'AbortError' }, 'the batch');
  t.equal(poll.backlog, 99, 'what is left');
});
