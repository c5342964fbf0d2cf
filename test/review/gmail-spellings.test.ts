import { riscgate } from '../../scripts/harness/riscgate.js';
import { bearer, outcome, start } from '../support/app.js';
import { onEachStore } from '../support/databases.js';

const [PLAIN, DOTTED, OLD] = [
  'annsmith@gmail.com',
  'ann.smith@gmail.com',
  'a.nnsmith@googlemail.com',
];

const restart = (app, ADMIN_EMAILS, t) =>
  start(t, { DATABASE_URL: app.database, ADMIN_EMAILS }, app);

const admin = (app, ADMIN_EMAILS, ...args) =>
  riscgate(['admin', ...args], { DATABASE_URL: app.database, ADMIN_EMAILS }).exited;

/** Which of these accounts, each signing in afresh, are admins. */
async function admins(app, people) {
  const subs = [];
  for (const [sub, email] of Object.entries(people)) {
    app.clock.advance(1);
    const { token } = await app.signIn({ sub, email });
    if (outcome(await app.send('GET', '/admin/api/flags', bearer(token))) === 200) subs.push(sub);
  }
  return subs;
}

onEachStore('every spelling of a Gmail address shares one binding', async (t) => {
  const app = await start(t, { ADMIN_EMAILS: DOTTED });
  const people = { ann: OLD, plain: PLAIN, dotted: DOTTED };
  t.strictSame(await admins(app, people), ['ann'], 'the first to sign in');
  const respelt = await restart(app, `${PLAIN} ${OLD}`, t);
  t.strictSame(await admins(respelt, { plain: PLAIN, ann: OLD }), ['ann'], 'once it is respelt');
  const { stdout } = await admin(app, PLAIN, 'list', '--json');
  t.strictSame(JSON.parse(stdout).admins, [{ email: PLAIN, sub: 'ann' }], 'admin list');

  const { token, user } = await respelt.signIn({ sub: 'ann', email: OLD });
  await respelt.send('POST', `/admin/api/accounts/${user.id}/unblock`, bearer(token), {});
  const own = await app.count("audit where detail like '%on their own account%'");
  t.equal(own, 1, 'an action on their own account');
});

onEachStore('spellings that were bound to different accounts give nobody a new role', async (t) => {
  const app = await start(t, { ADMIN_EMAILS: `${PLAIN} ${DOTTED}` });
  await app.sql(`insert into admins (email, sub) values ('${PLAIN}', 'a'), ('${DOTTED}', 'b')`);
  const people = { c: OLD, a: PLAIN, b: DOTTED };
  t.strictSame(await admins(app, people), ['a', 'b'], 'both are listed');
  t.strictSame(await admins(await restart(app, PLAIN, t), people), ['a'], 'one is listed');
  t.strictSame(await admins(await restart(app, OLD, t), people), [], 'a third is listed');
  t.match((await admin(app, OLD, 'list')).stdout, /different accounts: rebind/, 'admin list');

  t.equal((await admin(app, OLD, 'rebind', PLAIN, 'c')).code, 0, 'rebind');
  t.strictSame(await admins(app, people), ['c'], 'rebind moves every spelling');
});

onEachStore('a later owner under another spelling keeps an older token from binding', async (t) => {
  for (const email of [PLAIN, 'A.n.n.S.m.i.t.h@gmail.com', OLD]) {
    const before = await start(t);
    await before.signIn({ sub: 'new', email });
    const app = await restart(before, DOTTED, t);
    await app.signIn({ sub: 'old', email: DOTTED, iat: app.clock.seconds() - 60 });
    t.equal(await app.count('admins'), 0, email);
  }
});

onEachStore('two spellings that race make one binding', async (t) => {
  const first = await start(t, { ADMIN_EMAILS: PLAIN });
  const second = await restart(first, DOTTED, t);
  await Promise.all([
    first.signIn({ sub: 'a', email: PLAIN }),
    second.signIn({ sub: 'b', email: DOTTED }),
  ]);
  t.equal(await first.count('admins'), 1);
});
