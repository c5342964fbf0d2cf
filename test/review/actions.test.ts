import t from 'tap';
import { dueJobs, failJob } from '../../dist/jobs/queue.js';
import { ADMIN, startWithAdmin } from '../support/admin.js';
import { bearer, outcome } from '../support/app.js';
import { onEachStore } from '../support/databases.js';
import { WEBHOOK_SECRET } from '../support/endpoint.js';

onEachStore('ending sessions beats the clocks, and is audited with its note', async (t) => {
  const { signIn, send, isLive, get, clock } = await startWithAdmin(t);
  const iat = clock.seconds() + 200;
  const session = await signIn({ sub: '1', iat });
  const { id } = session.user;
  const admin = bearer((await signIn(ADMIN)).token);
  await send('POST', `/admin/api/accounts/${id}/revoke-sessions`, admin, { note: 'lost phone' });
  t.notOk(await isLive(session));
  t.equal((await signIn({ sub: '1', iat })).code, 'token_predates_revocation');
  t.has((await get(`/audit?accountId=${id}`)).items, [
    { actor: ADMIN.email, action: 'account.sessions_revoked', accountId: id, note: 'lost phone' },
  ]);
  t.has((await get(`/accounts/${id}`)).sessions, [{ endReason: 'admin_revoked' }]);
});

onEachStore("no event lifts an admin's block, and unblocking lifts Google's too", async (t) => {
  const { signIn, api, get, push, isLive, clock } = await startWithAdmin(t);
  const session = await signIn({ sub: '1' });
  const path = `/accounts/${session.user.id}`;
  await api('POST', `${path}/block`);
  await push('account-enabled', { sub: '1' });
  t.equal((await signIn({ sub: '1' })).code, 'account_blocked');

  clock.advance(10);
  const iat = clock.seconds();
  await push('account-disabled', { sub: '1', iat });
  t.has(await get(path), { blocked: true, blockedByAdmin: true, blockedByGoogle: true });
  await api('POST', `${path}/unblock`, { note: 'appeal' });
  clock.advance(10);
  await push('account-disabled', { sub: '1', iat });
  t.ok((await signIn({ sub: '1' })).token, 'a resent disabling does not block again');
  t.notOk(await isLive(session));
  await push('account-disabled', { sub: '1', iat: iat + 1 });
  t.equal((await signIn({ sub: '1' })).code, 'account_blocked', 'a later one does');
});

onEachStore("an admin's unblock revives no session", async (t) => {
  const env = { WEBHOOK_URL: 'http://127.0.0.1:1', WEBHOOK_SECRET };
  const { signIn, api, get, push, drain, isLive, clock, sql } = await startWithAdmin(t, env);
  for (const [sub, ahead, path] of [
    ['1', 0, ({ id }) => `/accounts/${id}`],
    ['2', 200, ({ sub }) => `/subs/${sub}`],
  ]) {
    const iat = clock.seconds() + ahead;
    const session = await signIn({ sub, iat });
    const unblock = () => api('POST', `${path(session.user)}/unblock`);
    await unblock();
    t.ok(await isLive(session), 'with no block, it ends none');
    await push('account-disabled', { sub, iat: clock.seconds() - 10 });
    await drain();
    await sql('delete from jobs');
    await unblock();

    t.notOk(await isLive(session));
    t.has((await get(`/accounts/${session.user.id}`)).sessions, [{ endReason: 'security_event' }]);
    t.equal((await signIn({ sub, iat })).code, 'token_predates_revocation');
    t.ok(await isLive(await signIn({ sub, iat: iat + 1 })));
    const sent = await sql('select cast(payload as text) as message from jobs order by id');
    const cutoff = new Date(iat * 1000).toISOString();
    t.has(
      sent.map(({ message }) => JSON.parse(message)),
      [
        { type: 'account.sessions_revoked', data: { sub, cause: 'admin_unblocked', cutoff } },
        { type: 'account.unblocked' },
      ],
    );
  }
});

onEachStore('erasure removes personal data and keeps the cut-off and block', async (t) => {
  const { flagged, signIn, api, get, sql, clock, page } = await startWithAdmin(t);
  const person = { sub: '1', email: 'private@example.com', name: 'Private Name' };
  const { user } = await flagged(person);
  await signIn(person, { 'user-agent': 'Private Phone' });
  await api('POST', `/accounts/${user.id}/block`);
  t.equal(outcome(await api('DELETE', `/accounts/${user.id}`, { note: 'asked' })), 200);

  t.equal(outcome(await api('GET', `/accounts/${user.id}`)), 'not_found');
  for (const table of [
    'accounts',
    'sessions',
    'search_terms',
    'flags',
    'flag_terms',
    'events',
    'audit',
    'jobs',
  ]) {
    t.notMatch(JSON.stringify(await sql(`select * from ${table}`)), /private/i, table);
  }
  t.has((await get('/audit?limit=1')).items, [{ action: 'account.erased', note: 'asked' }]);
  t.equal((await signIn(person)).code, 'account_blocked');

  t.match((await page('/accounts?q=1')).body, 'blocked, but has no account');
  await api('POST', '/subs/1/unblock');
  t.equal((await signIn(person)).code, 'token_predates_revocation');
  clock.advance(5);
  t.equal((await signIn(person)).isNewUser, true);
});

onEachStore('a flag that gained an event is not resolved unseen', async (t) => {
  const { flagged, push, drain, api, get, count } = await startWithAdmin(t);
  await flagged({ sub: '1' });
  const [{ id, eventCount }] = (await get('/flags?status=open')).items;
  const resolve = async (body) => outcome(await api('POST', `/flags/${id}/resolve`, body));
  await push('account-enabled', { sub: '1' });
  await drain();
  t.equal(await resolve({ eventCount }), 'flag_changed');

  await push('credential-compromise', { sub: '1' });
  t.same(await Promise.all([resolve({ eventCount: 2 }), resolve({ note: 'x' })]), [200, 200]);
  t.equal(await count("audit where action = 'flag.resolved'"), 1);
  await drain();
  t.has((await get('/flags')).items, [{ cause: 'credential-compromise' }], 'a new flag opens');
  t.has((await get('/flags?status=resolved')).items, [{ id, resolvedBy: 'api-token' }]);
});

onEachStore('a failed event is shown and can be retried', async (t) => {
  const { signIn, push, store, drain, api, get, page } = await startWithAdmin(t);
  await signIn({ sub: '1' });
  await push('credential-compromise', { sub: '1', jti: 'j1' });
  const [id] = await store.run(dueJobs, 'event', 1);
  for (let n = 0; n < 7; n++) await store.run(failJob, id, 'disk <error>');
  t.has((await get('/events?status=failed')).items, [{ id, jti: 'j1', error: 'disk <error>' }]);
  t.match((await page('/events')).body, /disk &lt;error&gt;.*Retry/s);

  t.equal(outcome(await api('POST', `/events/${id}/retry`, { note: 'fixed' })), 200);
  await drain();
  t.has((await get('/events')).items, [
    { status: 'applied', effect: 'ended 1 session, opened a high flag' },
  ]);
  t.equal(outcome(await api('POST', `/events/${id}/retry`)), 'not_found');
});

t.test('an action whose audit row cannot be written does not happen', async (t) => {
  const { signIn, api, sql, isLive } = await startWithAdmin(t);
  const session = await signIn({ sub: '1' });
  await sql("create trigger no before insert on audit begin select raise(abort, 'no'); end");
  t.equal((await api('POST', `/accounts/${session.user.id}/block`)).statusCode, 503);
  t.ok(await isLive(session));
});

onEachStore('bad input to the admin API names its cause', async (t) => {
  const { api } = await startWithAdmin(t);
  for (const [method, path, body, status, detail] of [
    ['GET', '/flags?limit=201', undefined, 400, /limit/],
    ['GET', '/flags?status=closed', undefined, 400, /status/],
    ['GET', '/accounts?cursor=junk', undefined, 400, /cursor/],
    ['GET', '/audit?from=2030-02-30', undefined, 400, /from/],
    ['GET', '/accounts/%00', undefined, 404, /no such account/],
    ['POST', '/flags/x/resolve', {}, 404, /no such flag/],
    ['POST', '/accounts/x/block', { note: 'x'.repeat(2001) }, 400, /note.*2000/],
  ]) {
    t.match((await api(method, path, body)).json(), { status, detail }, path);
  }
});
