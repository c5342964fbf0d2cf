import t from 'tap';
import { openStore } from '../../dist/database/store.js';
import { revokeEveryone } from '../../dist/sessions/revoke-all.js';
import { operations } from '../../dist/wiring/all-operations.js';
import { startWithAdmin } from '../support/admin.js';
import { outcome, start } from '../support/app.js';
import { onEachStore } from '../support/databases.js';
import { WEBHOOK_SECRET } from '../support/endpoint.js';

const act = { actor: 'cli', note: null };

onEachStore('revoke-all ends every session and token so far, and spares later ones', async (t) => {
  const env = { WEBHOOK_URL: 'http://127.0.0.1:1/never-called', WEBHOOK_SECRET };
  const app = await startWithAdmin(t, env);
  const { signIn, google, postToken, clock, store, get } = app;
  const other = await start(t, { DATABASE_URL: app.database }, app);
  const ahead = await google.idToken({ sub: 'ahead', iat: clock.seconds() + 60 });
  const unused = await google.idToken({ sub: 'never seen' });
  const sessions = [await signIn({ sub: '1' }), (await postToken(ahead)).json()];
  t.same(await Promise.all(sessions.map(other.isLive)), [true, true]);

  await store.run(revokeEveryone, act);
  t.same(await Promise.all(sessions.map(other.isLive)), [false, false]);
  for (const token of [ahead, unused])
    t.equal(outcome(await postToken(token)), 'token_predates_revocation');
  const cutoff = new Date(clock() + 60_000).toISOString();
  t.has(await get(`/accounts/${sessions[0].user.id}`), {
    cutoff,
    sessions: [{ endReason: 'revoked_all' }],
  });
  t.has((await get('/accounts')).items, [{ cutoff }]);
  t.has((await get('/audit')).items, [{ actor: 'cli', action: 'sessions.revoked_all' }]);
  t.equal(await app.count(`jobs where payload like '%sessions.revoked_all%${cutoff}%'`), 1);

  clock.advance(61);
  const later = await signIn({ sub: '1' });
  t.ok(await other.isLive(later));
  await store.run(revokeEveryone, act);
  t.notOk(await other.isLive(later), 'a second time');
});

t.test('a command whose clock is slow still ends every session', async (t) => {
  const { signIn, isLive, config, clock } = await start(t);
  const session = await signIn({ sub: '1' });
  const store = await openStore(config, () => clock() - 20_000, operations, console);
  await store.run(revokeEveryone, { actor: 'cli' });
  await store.close();
  t.notOk(await isLive(session));
});
