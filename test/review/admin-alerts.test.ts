import { dueJobs } from '../../dist/jobs/queue.js';
import { alertQueue } from '../../dist/webhooks/alert-queue.js';
import { ADMIN, startWithAdmin } from '../support/admin.js';
import { bearer, outcome } from '../support/app.js';
import { onEachStore } from '../support/databases.js';
import { startEndpoint } from '../support/endpoint.js';

async function setUp(t) {
  const endpoint = await startEndpoint(t);
  const app = await startWithAdmin(t, { ALERT_WEBHOOK_URL: endpoint.url });
  const queue = alertQueue(app.services, endpoint.url);
  /** The text of all that is sent once the burst has paused. */
  async function alerted() {
    await app.drain();
    app.clock.advance(5);
    for (let pass = 0; pass < 2; pass++) {
      for (const id of await app.store.run(dueJobs, 'alert', 100)) await queue.handle(id);
    }
    const bodies = endpoint.received.splice(0).map(({ body }) => JSON.parse(body));
    for (const body of bodies) {
      t.same(Object.keys(body), ['text']);
      t.notMatch(body.text, /@|Private|undefined/);
    }
    return bodies.map(({ text }) => text).join('\n');
  }
  const signInAdmin = () => app.signIn({ ...ADMIN, name: 'Private Name' });
  return { ...app, alerted, signInAdmin };
}

onEachStore('every high event for a bound admin alerts', async (t) => {
  const { signInAdmin, signIn, send, push, flagged, api, get, alerted } = await setUp(t);
  const { user } = await signInAdmin();
  async function hijack(name) {
    await push('account-disabled:hijacking', ADMIN);
    t.match(await alerted(), /admin's account.*account-disabled:hijacking/s, name);
  }
  await push('account-credential-change-required', ADMIN);
  t.equal(await alerted(), '', 'not a medium one');
  await hijack('raising a flag');
  await hijack('joining a high flag');
  await api('POST', `/flags/${(await get('/flags')).items[0].id}/resolve`);
  await hijack('after a resolved flag');
  await api('DELETE', `/accounts/${user.id}`);
  await hijack('after erasure');
  const heir = await signIn({ ...ADMIN, sub: 'heir' });
  t.equal(outcome(await send('GET', '/admin/api/flags', bearer(heir.token))), 'forbidden');

  for (let n = 0; n < 7; n++) await flagged({ sub: `s${n}` });
  await hijack('at the end of a burst');
  await push('account-disabled:hijacking', { sub: 's0' });
  t.equal(await alerted(), '', "not one that joins a user's high flag");
});

onEachStore('an admin who acts on their own account alerts', async (t) => {
  const { signInAdmin, flagged, send, push, get, alerted } = await setUp(t);
  const { token, user } = await signInAdmin();
  const other = await flagged({ sub: '1' }, 'account-disabled');
  await push('account-credential-change-required', ADMIN);
  await alerted();
  const flags = (await get('/flags')).items;
  const act = async (method, path) => {
    t.equal(outcome(await send(method, `/admin/api${path}`, bearer(token))), 200, path);
    return alerted();
  };
  for (const [{ id, sub }, flag, says] of [
    [other.user, flags[0], () => /^$/],
    [user, flags[1], (words) => RegExp(`${words} their own`)],
  ]) {
    t.match(await act('POST', `/flags/${flag.id}/resolve`), says('resolved'));
    t.match(await act('POST', `/accounts/${id}/unblock`), says('unblocked'));
    t.match(await act('POST', `/subs/${sub}/unblock`), says('unblocked'));
    t.match(await act('DELETE', `/accounts/${id}`), says('erased'));
  }
});

onEachStore('alerts in the released shape are sent, and joined', async (t) => {
  const { signInAdmin, push, sql, alerted } = await setUp(t);
  await signInAdmin();
  const payload = '{"highFlags":2,"examples":[],"streamProblem":null}';
  await sql(`insert into jobs (id, kind, payload, created_at, run_at, failures) values
    ('sealed', 'alert', '${payload}', 1, 1, 0), ('gathering', 'alert', '${payload}', 1, 1, 0)`);
  await push('credential-compromise', ADMIN);
  t.match(await alerted(), /2 new high flags.*admin's account.*3 new high flags/s);
});

onEachStore('with no alert address, the audit trail says it', async (t) => {
  const { signIn, send, push, drain, get } = await startWithAdmin(t);
  const { token, user } = await signIn(ADMIN);
  await send('DELETE', `/admin/api/accounts/${user.id}`, bearer(token));
  await push('credential-compromise', ADMIN);
  await drain();
  t.match((await get(`/audit?sub=${ADMIN.sub}`)).items, [
    { action: 'event.applied', detail: /on an admin's account/ },
    { action: 'account.erased', detail: /on their own account/ },
  ]);
});
