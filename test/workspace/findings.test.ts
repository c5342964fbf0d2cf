import t from 'tap';
import { storingPoll } from '../../dist/workspace/poller.js';
import { bearer } from '../support/app.js';
import { onEachStore } from '../support/databases.js';
import { WEBHOOK_SECRET } from '../support/endpoint.js';
import { fileWith } from '../support/files.js';
import { employee, startWorkspace } from '../support/workspace.js';

const APP_API_TOKEN = 'an-app-api-token-of-32-characters-or-more';

const ROWS = [
  ['suspend', 'suspended', null, 'Suspended in Workspace'],
  ['archive', 'archived', null, 'Archived in Workspace'],
  ['delete', 'deleted', null, 'Deleted in Workspace'],
  ['account_disabled_hijacked', 'hijacked', 'high', 'taken it over'],
  ['account_disabled_password_leak', 'password-leak', 'high', 'knows its password'],
  ['user_signed_out_due_to_suspicious_session_cookie', 'suspicious-cookie', 'high', 'stolen'],
  ['account_disabled_spamming', 'spam', 'medium', 'sending spam'],
  ['account_disabled_spamming_through_relay', 'spam', 'medium', 'sending spam'],
  ['account_disabled_generic', 'disabled', 'medium', 'gave no reason'],
  ['RESET_SIGNIN_COOKIES', 'cookies-reset', null, 'Signed out by a Workspace admin'],
  ['CHANGE_PASSWORD', 'password-reset', null, 'Password reset by a Workspace admin'],
];

onEachStore('each finding does what its row says, once, and blocks nobody', async (t) => {
  const webhooks = { WEBHOOK_URL: 'http://127.0.0.1:1/never-called', WEBHOOK_SECRET };
  const app = await startWorkspace(t, { ...webhooks, APP_API_TOKEN });
  const { workspace, clock } = app;
  const iat = clock.seconds();
  const stamp = async (sub) =>
    (await app.send('POST', '/check', bearer(APP_API_TOKEN), { sub, iat })).json();
  const bystander = await app.hire('bystander');
  const sessions = [];
  for (const [index, [what]] of ROWS.entries()) {
    sessions.push(await app.hire(`p${index}`));
    if (what in workspace) workspace[what](`p${index}`);
    else workspace.report(what, `P${index}@Example.com`);
  }
  workspace.activities.push(...workspace.activities);
  app.adminApi.pageSize = 5;
  t.same([await app.poll(), await app.poll()], [null, null]);

  const flags = await app.all('/flags', 50);
  const sent = (await app.sql(`select payload from jobs where kind = 'webhook'`)).map(
    ({ payload }) => (typeof payload === 'string' ? JSON.parse(payload) : payload),
  );
  for (const [index, [what, row, severity, words]] of ROWS.entries()) {
    const [sub, cause, { user }] = [`p${index}`, `workspace:${row}`, sessions[index]];
    t.same(
      {
        live: await app.isLive(sessions[index]),
        stamp: (await stamp(sub)).code,
        events: await app.causes(sub),
        flag: flags.find(({ account }) => account.sub === sub)?.severity ?? null,
        audit: await app.count(`audit where sub = '${sub}' and detail like '${cause}%'`),
        webhooks: sent
          .filter(({ data }) => data.sub === sub && data.cause === cause)
          .map(({ type }) => type)
          .sort(),
        explained: (await app.page(`/accounts/${user.id}`)).body.includes(words),
        signsInAgain: await app.isLive(await app.signIn(employee(sub))),
      },
      {
        live: false,
        stamp: 'token_predates_revocation',
        events: [cause],
        flag: severity,
        audit: 1,
        webhooks: [...(severity ? ['account.flagged'] : []), 'account.sessions_revoked'],
        explained: true,
        signsInAgain: true,
      },
      what,
    );
  }
  t.same([await app.isLive(bystander), await stamp('bystander')], [true, { active: true }]);
  t.equal((await app.all('/events?type=workspace', 50)).length, ROWS.length);
  t.match(await app.alerts(), '3 new high flags');
  t.notMatch(app.logged(), /ya29\.|PRIVATE KEY/);
});

onEachStore('a late report counts as of its own time', async (t) => {
  const app = await startWorkspace(t);
  const before = await app.hire('ana');
  const at = app.clock.advance(10);
  app.clock.advance(10);
  const after = await app.signIn(employee('ana'));
  app.clock.advance(5 * 3600);
  await app.poll();
  app.workspace.report('CHANGE_PASSWORD', 'ana@example.com', { at });
  await app.poll();
  t.same([await app.isLive(before), await app.isLive(after)], [false, true]);

  app.workspace.report('RESET_SIGNIN_COOKIES', 'ana@example.com');
  app.clock.advance(2 * 86_400);
  app.adminApi.fail = ({ pathname }) => (pathname.includes('/users/ana') ? 'apiOff' : undefined);
  t.equal(await app.poll(), 'api_off');
  app.adminApi.fail = () => undefined;
  await app.poll();
  t.notOk(await app.isLive(after), 'neither two days of downtime nor a failed look-up loses one');
});

onEachStore('a suspension is acted on again only after another sign-in', async (t) => {
  const app = await startWorkspace(t);
  await app.hire('ana');
  app.workspace.users.get('ana').suspended = true;
  await app.poll();
  const slipped = await app.signIn(employee('ana'));
  await app.poll();
  t.notOk(await app.isLive(slipped));
  app.adminApi.calls.length = 0;
  await app.poll();
  t.same(await app.causes('ana'), ['workspace:suspended', 'workspace:suspended']);
  t.notMatch(app.adminApi.calls.join(), '/users/ana');

  const brief = await app.hire('bo');
  app.workspace.suspend('bo');
  app.workspace.add(employee('bo'));
  await app.poll();
  t.notOk(await app.isLive(brief), 'one that is lifted between sweeps counts too');
});

onEachStore('a suspension that both sources see at the same moment is one event', async (t) => {
  const app = await startWorkspace(t);
  const { found } = storingPoll(app.services);
  for (const sources of [
    ['directory', 'SUSPEND_USER'],
    ['SUSPEND_USER', 'directory'],
  ]) {
    const [sub] = sources;
    const session = await app.hire(sub);
    const at = { SUSPEND_USER: app.clock.advance(1), directory: app.clock.advance(1) };
    const row = 'workspace:suspended';
    await Promise.all(
      sources.map((source) => found({ key: source + sub, sub, row, at: at[source], source })),
    );
    t.same(await app.causes(sub), [row], `${sub} first`);
    t.notOk(await app.isLive(session));
  }
});

t.test('POLICY_FILE changes a row', async (t) => {
  const policy = {
    'workspace:password-reset': { endSessions: false },
    'workspace:deleted': { flag: 'low' },
  };
  const app = await startWorkspace(t, { POLICY_FILE: fileWith(JSON.stringify(policy)) });
  const synced = await app.hire('synced');
  await app.hire('leaver');
  app.workspace.report('CHANGE_PASSWORD', 'synced@example.com');
  app.workspace.suspend('leaver');
  await app.poll();
  t.ok(await app.isLive(synced));
  t.same(await app.causes('synced'), ['workspace:password-reset']);

  app.workspace.delete('leaver');
  await app.poll();
  await app.poll();
  t.same(await app.causes('leaver'), ['workspace:deleted', 'workspace:suspended']);
  t.match(await app.all('/flags'), [{ severity: 'low' }], 'though they were suspended first');
});

onEachStore('a deletion ends what a suspension spared under an earlier policy', async (t) => {
  const app = await startWorkspace(t);
  const { config } = app.services;
  const policy = { ...config.policy };
  policy['workspace:suspended'] = { ...policy['workspace:suspended'], endSessions: false };
  const { found } = storingPoll({ ...app.services, config: { ...config, policy } });
  const sessions = [];
  for (const sub of ['listed', 'purged']) {
    sessions.push(await app.hire(sub));
    const at = app.clock.advance(1);
    await found({ key: sub, sub, row: 'workspace:suspended', at, source: 'directory' });
    t.ok(await app.isLive(sessions.at(-1)));
  }
  app.workspace.delete('listed');
  app.workspace.users.delete('purged');
  await app.poll();
  t.same(await Promise.all(sessions.map(app.isLive)), [false, false]);
});

t.test('a report ends the sessions of whoever had the address then', async (t) => {
  const app = await startWorkspace(t);
  const { workspace, clock } = app;
  const reset = (name) => workspace.report('RESET_SIGNIN_COOKIES', `${name}@example.com`);
  function rename(sub, name) {
    const user = workspace.users.get(sub);
    workspace.report('RENAME_USER', user.primaryEmail, { newEmail: `${name}@example.com` });
    user.primaryEmail = `${name}@example.com`;
  }
  const sessions = {};
  for (const sub of ['renamed', 'successor', 'heir', 'mover', 'newcomer', 'aliased', 'target'])
    sessions[sub] = await app.hire(sub);
  const actor = { sub: '100000000000000000999', email: 'it@example.com' };
  workspace.add(actor);
  sessions.actor = await app.signIn(actor);
  sessions.outsider = await app.signIn({ sub: 'outsider', email: 'target@example.com' });
  workspace.users.get('aliased').aliases.push('alias@example.com');
  for (const sub of ['gone1', 'gone2', 'gone3']) workspace.add(employee(sub));

  for (const name of ['renamed', 'gone1', 'gone2', 'gone3', 'alias', 'target', 'nobody'])
    reset(name);
  clock.advance(5);
  rename('renamed', 'married');
  for (const sub of ['gone1', 'gone2']) workspace.delete(sub);
  workspace.users.delete('gone3');
  clock.advance(5);
  rename('successor', 'renamed');
  workspace.users.get('heir').aliases.push('gone1@example.com');
  rename('mover', 'gone2');
  Object.assign(workspace.users.get('newcomer'), {
    primaryEmail: 'gone3@example.com',
    creationTime: new Date(clock()).toISOString(),
  });

  t.equal(await app.poll(), null);
  const ended = [];
  for (const [name, session] of Object.entries(sessions))
    if (!(await app.isLive(session))) ended.push(name);
  t.same(ended, ['renamed', 'aliased', 'target']);
});
