import t from 'tap';
import { startWithAdmin } from '../support/admin.js';
import { bearer, start } from '../support/app.js';
import { onEachStore } from '../support/databases.js';
import { deploy } from '../support/deployment.js';

/** Two servers on one database. `reader` has just answered for the session, and never writes. */
async function pair(t) {
  const writer = await startWithAdmin(t);
  const { google, clock, database } = writer;
  const reader = await start(t, { DATABASE_URL: database }, { google, clock });
  async function warm(sub) {
    const session = await writer.signIn({ sub });
    t.same([await reader.isLive(session), await reader.isLive(session)], [true, true]);
    return session;
  }
  return { writer, reader, warm };
}

onEachStore('every way of ending a session shows at once on another server', async (t) => {
  const { writer, reader, warm } = await pair(t);
  const { push, send, api, sql, signIn } = writer;
  const ways = {
    event: ({ user }) => push('sessions-revoked', user),
    'sign-out': ({ token }) => send('DELETE', '/session', bearer(token)),
    'sign-out everywhere': ({ token }) => send('DELETE', '/sessions', bearer(token)),
    block: ({ user }) => api('POST', `/accounts/${user.id}/block`),
    erasure: ({ user }) => api('DELETE', `/accounts/${user.id}`),
    displacement: ({ user }) =>
      Promise.all(Array.from({ length: 100 }, () => signIn({ sub: user.sub }))),
    'a deleted session row': ({ session }) =>
      sql(`delete from sessions where id = '${session.id}'`),
    'a deleted account row': ({ user }) => sql(`delete from accounts where id = '${user.id}'`),
  };
  const bystander = await warm('bystander');
  for (const [way, end] of Object.entries(ways)) {
    const session = await warm(way);
    await end(session);
    t.notOk(await reader.isLive(session), way);
  }
  const again = await warm('event');
  await ways.event(again);
  t.notOk(await reader.isLive(again), 'a second event');
  t.ok(await reader.isLive(bystander));
});

onEachStore('so does a changed profile', async (t) => {
  const { writer, reader, warm } = await pair(t);
  const { token } = await warm('1');
  const { user } = await writer.signIn({ sub: '1', name: 'New Name' });
  t.same((await reader.send('GET', '/session', bearer(token))).json().user, user);
});

onEachStore('a server that has missed more changes than are kept forgets everything', async (t) => {
  const { writer, reader, warm } = await pair(t);
  const session = await warm('1');
  await writer.push('sessions-revoked', { sub: '1' });
  await writer.sql(`insert into standings with recursive n(i) as (select 1 union all select i + 1 from n where i < 12000)
    select 'bulk' || i, i, 0, 0, false, 0 from n`);
  t.equal(await writer.count("session_changes where sub = '1'"), 0);
  t.notOk(await reader.isLive(session));
});

t.test('under a stream of checks, none begun after the 202 accepts the session', async (t) => {
  const { run } = await deploy(t);
  const [one, two] = await Promise.all([
    run(['serve', '--no-worker']),
    run(['serve', '--no-worker']),
  ]);
  const late = [];
  for (let n = 0; n < 25; n++) {
    const session = await one.signIn(`s${n}`);
    t.equal(await two.check(session), 200);
    let acknowledged = false;
    async function keepChecking() {
      while (!acknowledged) await two.check(session);
      late.push(await two.check(session));
    }
    const checkers = Array.from({ length: 6 }, keepChecking);
    acknowledged = (await one.hijack(`s${n}`)) === 202;
    await Promise.all([two.check(session).then((status) => late.push(status)), ...checkers]);
  }
  t.same(new Set(late), new Set([401]));
});

t.test('a last-seen write that failed is tried again at the next check', async (t) => {
  const { signIn, isLive, sql, clock } = await start(t, { SESSION_IDLE: '100s' });
  const session = await signIn({ sub: '1' });
  await sql("create trigger no before update on sessions begin select raise(abort, 'no'); end");
  clock.advance(95);
  t.ok(await isLive(session));
  await sql('drop trigger no');
  t.ok(await isLive(session));
  clock.advance(50);
  t.ok(await isLive(session));
});

onEachStore('emptying the table of changes hides no later one', async (t) => {
  const { writer, reader, warm } = await pair(t);
  await writer.push('sessions-revoked', { sub: 'earlier' });
  const session = await warm('1');
  await writer.sql('delete from session_changes');
  await writer.push('sessions-revoked', { sub: '1' });
  t.notOk(await reader.isLive(session));
});
