import t from 'tap';
import { revokeEveryone } from '../../dist/sessions/revoke-all.js';
import { startSimulator } from '../../dist/testing.js';
import { startWithAdmin } from '../support/admin.js';
import { bearer, outcome } from '../support/app.js';
import { onEachStore } from '../support/databases.js';
import { openGate } from '../support/gate.js';

const APP_API_TOKEN = 'an-app-api-token-of-32-characters!';
const ENDED = 'token_predates_revocation';

async function setUp(t, env = {}) {
  const app = await startWithAdmin(t, { APP_API_TOKEN, ...env });
  const post = (path, body) => app.send('POST', path, bearer(APP_API_TOKEN), body);
  async function ask(sub, time) {
    const startedAt = new Date(time).toISOString();
    return (await post('/check-linked', { sub, startedAt })).json().code ?? 'active';
  }
  return { ...app, post, ask };
}

onEachStore("a session is refused if it began by the end of the event's second", async (t) => {
  const { ask, push, clock } = await setUp(t);
  const at = clock();
  t.equal(await ask('1', at), 'active', 'before the event');
  await push('account-disabled:hijacking', { sub: '1', iat: at / 1000 });
  const answers = {
    unknownStart: await ask('1', 0),
    earlier: await ask('1', at - 1),
    sameSecond: await ask('1', at + 999),
    nextSecond: await ask('1', at + 1000),
    bystander: await ask('2', 0),
  };
  t.strictSame(answers, {
    unknownStart: ENDED,
    earlier: ENDED,
    sameSecond: ENDED,
    nextSecond: 'active',
    bystander: 'active',
  });
});

onEachStore(
  "an admin's block and revoke-all apply; Google's block and the lists do not",
  async (t) => {
    const { ask, push, api, store, clock } = await setUp(t, { ALLOWED_EMAILS: 'ann@gmail.com' });
    await push('account-purged', { sub: 'closed' });
    await api('POST', '/subs/blocked/block');
    clock.advance(2);
    const answers = async () => [await ask('closed', clock()), await ask('blocked', clock())];
    t.strictSame(await answers(), ['active', 'account_blocked']);
    await store.run(revokeEveryone, { actor: 'cli', note: null });
    t.strictSame(await answers(), [ENDED, 'account_blocked'], 'after revoke-all');
  },
);

t.test('/revoke ends what came before it, and spares the session that follows', async (t) => {
  const { ask, post, send, sql, clock } = await setUp(t);
  clock.advance(0.25);
  t.equal(outcome(await send('POST', '/revoke', {}, { sub: '1' })), 'invalid_token', 'no token');
  for (const sub of [undefined, '', 7])
    t.equal(outcome(await post('/revoke', { sub })), 'invalid_request', `sub ${sub}`);
  t.equal(outcome(await post('/revoke', { sub: '1' })), 204);
  t.strictSame([await ask('1', clock()), await ask('1', clock() + 1)], [ENDED, 'active']);
  t.strictSame(await sql('select actor, sub from audit'), [{ actor: 'app', sub: '1' }]);
});

t.test('a start that is missing, invalid or in the future is an error', async (t) => {
  const { post, send, clock } = await setUp(t);
  const future = new Date(clock() + 31_000);
  const texts = [
    undefined,
    null,
    '',
    'now',
    clock(),
    '2026-01-01',
    '2026-01-01T00:00:00',
    '2026-02-31T00:00:00Z',
  ];
  for (const startedAt of [...texts, future.toISOString()])
    t.equal(
      outcome(await post('/check-linked', { sub: '1', startedAt })),
      'invalid_request',
      `${startedAt}`,
    );
  const valid = { sub: '1', startedAt: '2020-01-01T01:00:00.123456+01:00' };
  t.strictSame((await post('/check-linked', valid)).json(), { active: true });
  t.equal(outcome(await send('POST', '/check-linked', {}, valid)), 'invalid_token', 'no token');

  const google = await startSimulator();
  t.teardown(() => google.close());
  const { gate } = await openGate(t, google);
  for (const startedAt of [
    undefined,
    new Date(NaN),
    Date.now(),
    valid.startedAt,
    new Date(Date.now() + 60_000),
  ])
    await t.rejects(gate.checkLinked({ sub: '1', startedAt }), { code: 'invalid_request' });
  await t.rejects(gate.checkLinked(), { code: 'invalid_request' });
  t.strictSame(await gate.checkLinked({ sub: '1', startedAt: new Date() }), { active: true });
});
