import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { createRiscgate } from '../../dist/index.js';
import { startSimulator } from '../../dist/testing.js';
import { scratchFolder } from '../../scripts/harness/folder.js';
import { start } from '../support/app.js';
import { onEachStore } from '../support/databases.js';

const SEVERITY = ['high', 'medium', 'low'];

/** What one event does to a fresh account: [ends sessions, blocks sign-in, flag]. */
async function effectOf({ signIn, push, isLive, drain, sql }, event) {
  const sub = event;
  const session = await signIn({ sub });
  await push(event, { sub });
  const ended = !(await isLive(session));
  const blocked = (await signIn({ sub })).code === 'account_blocked';
  await drain();
  const [flag] = await sql(`select rank from flags where account_id = '${session.user.id}'`);
  return [ended, blocked, flag ? SEVERITY[flag.rank] : null];
}

onEachStore("the default policy follows Google's guide", async (t) => {
  const app = await start(t);
  for (const [event, expected] of Object.entries({
    'sessions-revoked': [true, false, null],
    'tokens-revoked': [true, false, null],
    'account-disabled:hijacking': [true, false, 'high'],
    'account-disabled:bulk-account': [false, false, 'medium'],
    'account-disabled': [true, true, 'medium'],
    'account-disabled:a-new-reason': [true, true, 'medium'],
    'account-enabled': [false, false, null],
    'account-credential-change-required': [false, false, 'medium'],
    'credential-compromise': [true, false, 'high'],
    'account-purged': [true, true, 'low'],
    'token-revoked': [false, false, null],
    verification: [false, false, null],
  })) {
    t.strictSame(await effectOf(app, event), expected, event);
  }
  t.equal(await app.count("events where status <> 'applied'"), 0);
});

t.test('POLICY_FILE changes the fields it names and no others', async (t) => {
  const POLICY_FILE = join(scratchFolder(), 'policy.json');
  const policy = {
    'account-disabled:hijacking': { signIn: 'block' },
    'account-disabled:bulk-account': { endSessions: true, flag: null },
  };
  writeFileSync(POLICY_FILE, JSON.stringify(policy));
  const app = await start(t, { POLICY_FILE });
  t.strictSame(await effectOf(app, 'account-disabled:hijacking'), [true, true, 'high']);
  t.strictSame(await effectOf(app, 'account-disabled:bulk-account'), [true, false, null]);
  t.strictSame(await effectOf(app, 'account-purged'), [true, true, 'low']);
});

t.test('the option policy decides what an event does', async (t) => {
  const google = await startSimulator();
  const gate = await createRiscgate({
    env: google.env,
    databaseUrl: join(scratchFolder(), 'riscgate.db'),
    logger: { info() {}, warn() {}, error: console.error },
    policy: { 'account-disabled:bulk-account': { endSessions: true } },
  });
  t.teardown(() => Promise.all([gate.close(), google.close()]));
  const { stamp } = await gate.admit(await google.idToken({ sub: '1' }));
  const before = (await gate.check(stamp)).active;
  const body = await google.eventToken('account-disabled:bulk-account', { sub: '1' });
  const push = new Request('http://localhost/risc/events', { method: 'POST', body });
  const { status } = await gate.fetch(push);
  const after = (await gate.check(stamp)).active;
  t.strictSame({ before, status, after }, { before: true, status: 202, after: false });
});

onEachStore('further events join the open flag and can only raise it', async (t) => {
  const { signIn, push, drain, sql } = await start(t);
  await signIn({ sub: '1' });
  for (const event of ['account-purged', 'credential-compromise', 'account-disabled']) {
    await push(event, { sub: '1' });
  }
  await push('account-enabled', { sub: '1' });
  await drain();
  t.same(await sql('select rank, cause, event_count from flags'), [
    { rank: 0, cause: 'credential-compromise', event_count: 4 },
  ]);
});

onEachStore('the job records the cause, and spares a later sign-in', async (t) => {
  const { signIn, push, drain, sql, isLive } = await start(t);
  await signIn({ sub: '1' });
  await push('account-disabled:hijacking', { sub: '1' });
  const later = await signIn({ sub: '1' });
  await drain();
  t.ok(await isLive(later));
  t.strictSame(await sql('select end_reason, end_cause from sessions order by id'), [
    { end_reason: 'security_event', end_cause: 'account-disabled:hijacking' },
    { end_reason: null, end_cause: null },
  ]);
  t.strictSame(await sql('select actor, detail from audit'), [
    { actor: 'google', detail: 'account-disabled:hijacking: ended 1 session, opened a high flag' },
  ]);
});
