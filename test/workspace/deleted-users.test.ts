// The list of deleted users may be refused, ignored, or at odds with the list of current ones.
import t from 'tap';
import { onEachStore } from '../support/databases.js';
import { employee, startWorkspace } from '../support/workspace.js';

const isLookUp = ({ pathname }) => /v1\/users\/./.test(pathname);
const asksForDeleted = ({ searchParams }) => searchParams.has('showDeleted');

for (const staff of [['ana'], ['ana', 'bo']]) {
  t.test(`an ignored showDeleted shows in a company of ${staff.length + 1}`, async (t) => {
    const app = await startWorkspace(t);
    const sessions = await Promise.all(staff.map(app.hire));
    app.adminApi.ignoresShowDeleted = true;
    app.adminApi.fail = (call) => isLookUp(call) && 'noUser';
    t.equal(await app.poll(), 'partial', 'the poll');
    t.strictSame(new Set(await Promise.all(sessions.map(app.isLive))), new Set([true]));
  });
}

t.test('an ignored showDeleted ends nobody whom the first listing left out', async (t) => {
  const app = await startWorkspace(t);
  const subs = Array.from({ length: 20 }, (_, n) => `p${n}`);
  const sessions = await Promise.all(subs.map(app.hire));
  app.adminApi.ignoresShowDeleted = true;
  app.adminApi.fail = (call) => {
    if (isLookUp(call)) return 'noUser';
    if (call.pathname.endsWith('/users'))
      app.adminApi.unlisted = new Set(asksForDeleted(call) ? [] : subs);
  };
  t.equal(await app.poll(), 'partial', 'the poll');
  t.strictSame(new Set(await Promise.all(sessions.map(app.isLive))), new Set([true]));
});

t.test('a deletion counts though the list of current users still shows the person', async (t) => {
  const app = await startWorkspace(t);
  const session = await app.hire('ana');
  app.adminApi.fail = (call) => {
    if (call.pathname.includes('/directory/'))
      app.workspace.users.get('ana').deleted = isLookUp(call) || asksForDeleted(call);
  };
  t.equal(await app.poll(), null, 'the poll');
  t.equal(await app.isLive(session), false, 'the session');
});

t.test("another customer's user in the listing hides no deletion", async (t) => {
  const app = await startWorkspace(t);
  const session = await app.hire('ana');
  app.workspace.add(employee('odd'));
  app.workspace.users.get('odd').customerId = 'C09other';
  app.workspace.delete('ana');
  t.equal(await app.poll(), 'wrong_customer', 'the poll');
  t.equal(await app.isLive(session), false, 'the session');
});

for (const [fault, problem, apply] of [
  [
    'refused',
    'no_privilege',
    (api) => (api.fail = (call) => asksForDeleted(call) && 'noPrivilege'),
  ],
  ['ignored', 'partial', (api) => (api.ignoresShowDeleted = true)],
]) {
  t.test(
    `with showDeleted ${fault}, findings count and a leaver's manager is spared`,
    async (t) => {
      const app = await startWorkspace(t);
      const { workspace } = app;
      const [ana, leaver, manager] = await Promise.all(['ana', 'leaver', 'manager'].map(app.hire));
      await app.poll();
      workspace.report('account_disabled_hijacked', 'ana@example.com');
      workspace.suspend('leaver');
      workspace.users.get('leaver').deleted = true;
      workspace.users.get('manager').aliases.push('leaver@example.com');
      apply(app.adminApi);
      t.equal(await app.poll(), problem, 'the poll');
      const live = {
        ana: await app.isLive(ana),
        leaver: await app.isLive(leaver),
        manager: await app.isLive(manager),
      };
      t.strictSame(live, { ana: false, leaver: false, manager: true });
    },
  );
}

onEachStore('polls do not bring back someone who was erased', async (t) => {
  const app = await startWorkspace(t, { FLAG_UNKNOWN_SUBS: 'true', DATABASE_POOL_SIZE: '2' });
  const { user } = await app.hire('ana');
  app.workspace.report('account_disabled_hijacked', 'ana@example.com');
  app.workspace.suspend('ana');
  await app.poll();
  t.equal(await app.count('flags'), 1, 'before the erasure');
  await app.api('DELETE', `/accounts/${user.id}`, {});
  for (const step of ['suspended', 'purged']) {
    if (step === 'purged') app.workspace.users.delete('ana');
    const after = { problem: await app.poll(), accounts: await app.count('accounts') };
    t.strictSame(after, { problem: null, accounts: 0 }, step);
  }
});
