import { once } from 'node:events';
import { get as httpGet } from 'node:http';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import pg from 'pg';
import t from 'tap';
import { bindAdmin } from '../../dist/accounts/admins.js';
import { until } from '../../scripts/harness/wait.js';
import { ADMIN, startWithAdmin } from '../support/admin.js';
import { bearer } from '../support/app.js';
import { newPostgresDatabase, onEachStore } from '../support/databases.js';
import { needs } from '../support/needs.js';

/** The app on a socket. `hold` sends all of a request but its last byte, and waits for the guard. */
async function listening(t, env = {}) {
  const app = await startWithAdmin(t, env);
  let admitted = () => {};
  app.server.addHook('preParsing', async () => admitted());
  await app.server.listen({ port: 0, host: '127.0.0.1' });
  const { port } = app.server.server.address();

  async function hold(line, { token }, fields = {}) {
    const body = JSON.stringify(fields);
    const socket = connect(port, '127.0.0.1');
    await new Promise((resolve) => {
      admitted = resolve;
      socket.write(
        `${line} HTTP/1.1\r\nhost: localhost\r\nconnection: close\r\nauthorization: Bearer ${token}\r\n` +
          `content-type: application/json\r\ncontent-length: ${body.length}\r\n\r\n${body.slice(0, -1)}`,
      );
    });
    return async () => {
      socket.write(body.slice(-1));
      const answer = await text(socket);
      return /^location: \/login/im.test(answer) ? 'sign in' : Number(answer.split(' ')[1]);
    };
  }
  return { ...app, port, hold };
}

onEachStore('no action that was held back outlives its session', async (t) => {
  const { signIn, flagged, get, push, hold, count } = await listening(t);
  const admin = await signIn(ADMIN);
  const { user } = await flagged({ sub: '1' });
  const [flag] = (await get('/flags')).items;
  const shared = [
    ...['revoke-sessions', 'block', 'unblock'].map((name) => `/accounts/${user.id}/${name}`),
    `/accounts/${admin.user.id}/unblock`,
    `/subs/${ADMIN.sub}/unblock`,
    '/events/x/retry',
    '/webhooks/x/retry',
    '/webhooks/retry',
  ];
  const held = [];
  for (const [line, expected, fields] of [
    ...shared.map((path) => [`POST /admin/api${path}`, 401]),
    ...shared.map((path) => [`POST /admin${path}`, 'sign in']),
    [`DELETE /admin/api/accounts/${user.id}`, 401],
    [`POST /admin/accounts/${user.id}/erase`, 'sign in'],
    [`POST /admin/api/flags/${flag.id}/resolve`, 401],
    ['POST /admin/resolve', 'sign in', { flag: `${flag.id}:1` }],
    ['DELETE /sessions', 401],
  ]) {
    held.push([line, expected, await hold(line, admin, fields)]);
  }

  await push('account-disabled', ADMIN);
  const audited = await count('audit');
  for (const [line, expected, finish] of held) t.equal(await finish(), expected, line);
  t.equal(await count('audit'), audited);
  t.equal((await signIn(ADMIN)).code, 'account_blocked');
});

onEachStore('however the entitlement ends, the action gets 401', async (t) => {
  const { signIn, send, api, store, clock, hold } = await listening(t, { SESSION_IDLE: '60s' });
  async function rebind() {
    await signIn({ ...ADMIN, sub: 'heir' });
    await store.run(bindAdmin, ADMIN.email, 'heir');
  }
  for (const [name, expected, end] of [
    ['nothing', 200, () => {}],
    ['a sign-out', 401, ({ token }) => send('DELETE', '/session', bearer(token))],
    ['idleness', 401, () => clock.advance(60)],
    ['a revocation', 401, ({ user }) => api('POST', `/accounts/${user.id}/revoke-sessions`)],
    ['erasure', 401, ({ user }) => api('DELETE', `/accounts/${user.id}`)],
    ['a new email', 401, () => signIn({ ...ADMIN, email: 'renamed@example.com' })],
    ['a rebinding', 401, rebind],
  ]) {
    clock.advance(1);
    const admin = await signIn(ADMIN);
    const finish = await hold('POST /admin/api/webhooks/retry', admin);
    await end(admin);
    t.equal(await finish(), expected, name);
  }
});

t.test('an action that waits for a lock is judged after it', needs('postgres'), async (t) => {
  const DATABASE_URL = await newPostgresDatabase();
  const { signIn, send, sql } = await startWithAdmin(t, { DATABASE_URL });
  const [admin, other] = [await signIn(ADMIN), await signIn(ADMIN)];
  const rival = new pg.Client(DATABASE_URL);
  await rival.connect();
  t.teardown(() => rival.end());
  await rival.query(`begin;
    select pg_advisory_xact_lock(hashtextextended('riscgate sub admin', 0));
    update riscgate.sessions set ended_at = 1, end_reason = 'signed_out' where id = '${admin.session.id}'`);

  const answers = [
    ['POST', '/admin/api/webhooks/retry'],
    ['DELETE', '/sessions'],
    ['DELETE', `/sessions/${other.session.id}`],
  ].map(async ([method, path]) => (await send(method, path, bearer(admin.token))).statusCode);
  const waiting = `select from pg_stat_activity
    where wait_event = 'advisory' and datname = current_database()`;
  await until('all three to wait', async () => (await sql(waiting)).length === 3);
  await rival.query('commit');
  t.same(await Promise.all(answers), [401, 401, 401]);
});

onEachStore('an export is cut off when its session ends', async (t) => {
  const { signIn, push, sql, port } = await listening(t);
  const { token } = await signIn(ADMIN);
  // 40 MB, which is more than the sockets' buffers hold.
  await sql(`insert into audit (id, at, actor, action, detail, note)
    with recursive n(i) as (select 10000 union all select i + 1 from n where i < 29999)
    select '1' || i, 1, 'cli', 'flag.resolved', '', '${'x'.repeat(2000)}' from n`);
  const url = `http://127.0.0.1:${port}/admin/api/audit.csv`;
  const [response] = await once(httpGet(url, { headers: bearer(token), agent: false }), 'response');
  t.equal(response.statusCode, 200);
  await push('account-disabled:hijacking', ADMIN);
  await t.rejects(text(response), { code: 'ECONNRESET' });
});
