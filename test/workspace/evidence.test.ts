import t from 'tap';
import { createAdminApi } from '../../dist/google/admin-api.js';
import { pollOnce, storingPoll } from '../../dist/workspace/poller.js';
import { onEachStore } from '../support/databases.js';
import { fileWith } from '../support/files.js';
import { startWorkspace } from '../support/workspace.js';

const STAFF = ['a', 'b', 'c', 'd', 'e'];

onEachStore('a listing that proves nothing ends nobody, and raises one alert', async (t) => {
  const app = await startWorkspace(t);
  const { workspace, adminApi } = app;
  const sessions = await Promise.all(STAFF.map(app.hire));
  const everyone = structuredClone([...workspace.users.values()]);
  const unlist = (subs) => subs.forEach((sub) => adminApi.unlisted.add(sub));
  const failWith = (error, text) => (adminApi.fail = ({ href }) => href.includes(text) && error);
  const moveAway = (sub) =>
    Object.assign(workspace.users.get(sub), { customerId: 'C09other', suspended: true });
  adminApi.pageSize = 2;
  t.equal(await app.poll(), null);

  for (const [name, problem, fault] of [
    ['empty', 'empty', () => workspace.users.clear()],
    ['many vanish', 'partial', () => ['a', 'b', 'c'].map((sub) => workspace.users.delete(sub))],
    ['many are left out', 'partial', () => unlist(STAFF)],
    ['one is left out', 'partial', () => unlist(['a'])],
    [
      'one vanishes, one is left out',
      'partial',
      () => workspace.users.delete('a') && unlist(['b']),
    ],
    ['one is out of sight', 'partial', () => moveAway('a') && unlist(['a'])],
    ['refused', 'no_privilege', () => failWith('noPrivilege', '/')],
    ['a later page is refused', 'no_privilege', () => failWith('noPrivilege', 'pageToken=')],
    ["another customer's people", 'wrong_customer', () => STAFF.map(moveAway)],
  ]) {
    fault();
    t.equal(await app.poll(), problem, name);
    t.match(await app.alerts(), `(${problem})`);
    await app.poll();
    t.equal(await app.alerts(), '');

    for (const user of everyone) workspace.users.set(user.id, { ...user });
    adminApi.unlisted.clear();
    adminApi.fail = () => undefined;
    t.equal(await app.poll(), null);
  }
  adminApi.stale.set('a', { suspended: true });
  t.equal(await app.poll(), null, 'a stale listing is checked by a look-up');
  t.same(await Promise.all(sessions.map(app.isLive)), [true, true, true, true, true]);
  t.equal(await app.count('events'), 0);
});

t.test('a key for another customer ends nobody', async (t) => {
  const app = await startWorkspace(t, { WORKSPACE_CUSTOMER_ID: 'C09other' });
  const session = await app.hire('ana');
  app.workspace.suspend('ana');
  t.equal(await app.poll(), 'no_privilege');
  t.ok(await app.isLive(session));
  t.match(await app.alerts(), /check WORKSPACE_CUSTOMER_ID.*No poll has succeeded yet/);
});

t.test('explicit evidence counts, even in a poll that fails', async (t) => {
  const app = await startWorkspace(t);
  const { workspace, adminApi } = app;
  const [a, b, c, d, e] = await Promise.all(STAFF.map(app.hire));
  const stranger = await app.signIn({ sub: 'stranger', hd: 'other.example' });
  await app.poll();
  workspace.users.delete('e');
  t.equal(await app.poll(), null);
  t.notOk(await app.isLive(e), 'a 404 is believed of someone who was listed');
  t.ok(await app.isLive(stranger), 'and of nobody else');

  workspace.delete('d');
  adminApi.unlisted.add('d');
  await app.poll();
  t.notOk(await app.isLive(d), 'a 412 is believed');

  workspace.archive('a');
  workspace.report('CHANGE_PASSWORD', 'b@example.com');
  adminApi.pageSize = 2;
  adminApi.fail = ({ href }) => /pageToken=|applications\/login/.test(href) && 'noPrivilege';
  t.equal(await app.poll(), 'no_privilege');
  t.same(await Promise.all([a, b, c].map(app.isLive)), [false, false, true]);
});

t.test('the deleted are not missed for ever where the policy spares their sessions', async (t) => {
  const POLICY_FILE = fileWith('{"workspace:deleted":{"endSessions":false}}');
  const app = await startWorkspace(t, { POLICY_FILE });
  await Promise.all(STAFF.map(app.hire));
  STAFF.forEach(app.workspace.delete);
  await app.poll();
  for (const sub of STAFF) app.workspace.users.delete(sub);
  t.equal(await app.poll(), null);
});

onEachStore('a mass suspension is not capped', async (t) => {
  const app = await startWorkspace(t);
  const subs = Array.from({ length: 90 }, (_, index) => `p${index}`);
  const sessions = await Promise.all(subs.map(app.hire));
  for (const user of app.workspace.users.values()) user.suspended = true;
  t.equal(await app.poll(), null);
  t.same(new Set(await Promise.all(sessions.map(app.isLive))), new Set([false]));
  t.equal(await app.count('events'), 90);
});

t.test('a report that gave no finding is not looked up at every poll', async (t) => {
  const app = await startWorkspace(t, { WORKSPACE_POLL_INTERVAL: '1m' });
  const { workspace, adminApi, clock } = app;
  const poll = storingPoll(app.services, createAdminApi(app.config, { clock }));
  const passedOver = new Map();
  async function lookedUp() {
    adminApi.calls.length = 0;
    for (const name of ['SUSPEND_USER', 'CHANGE_PASSWORD'])
      await pollOnce(poll, name, {}, passedOver);
    return (adminApi.calls.join().match(/\w+(?=%40)/g) ?? []).sort();
  }
  await app.hire('ana');
  workspace.suspend('ana');
  workspace.report('CHANGE_PASSWORD', 'unlisted@example.com');
  await pollOnce(poll, 'directory', {});
  t.same(await lookedUp(), ['ana', 'unlisted']);
  t.same(await lookedUp(), []);
  clock.advance(301);
  t.same(await lookedUp(), ['unlisted'], 'the directory may have caught up');
});
