import { prune } from '../../dist/jobs/prune.js';
import { claimRun } from '../../dist/jobs/schedule.js';
import { start } from '../support/app.js';
import { signInAll } from '../support/crowd.js';
import { onEachStore } from '../support/databases.js';
import { WEBHOOK_SECRET } from '../support/endpoint.js';

onEachStore('pruning works in batches and keeps cut-offs, blocks and pending work', async (t) => {
  const env = { SESSION_IDLE: '60s', EVENT_RETENTION: '60s' };
  const { signIn, push, drain, store, clock, count, isLive } = await start(t, env);
  const iat = clock.seconds();
  await signInAll(
    Array.from({ length: 250 }, (_, n) => ({ sub: `s${n}` })),
    signIn,
  );
  await push('sessions-revoked', { sub: 'cut' });
  await push('account-disabled', { sub: 'blocked' });
  await push('sessions-revoked');
  await drain();
  await push('sessions-revoked', { sub: 'pending' });
  t.equal(await store.run(prune, 60_000), 0, 'nothing goes early');

  clock.advance(120);
  const fresh = await signIn({ sub: 'fresh' });
  await push('verification');
  const olderTokens = (await count('newest_tokens')) - 1;
  t.strictSame(
    [await store.run(prune, 60_000), await store.run(prune, 60_000)],
    [203 + olderTokens, 50],
  );
  t.equal(await count(`newest_tokens where issued_at = ${clock()}`), 1, 'the newest token stays');
  t.same([await count('sessions'), await count('events'), await count('jobs')], [1, 2, 1]);
  t.ok(await isLive(fresh));
  t.equal((await signIn({ sub: 'cut', iat })).code, 'token_predates_revocation');
  t.equal((await signIn({ sub: 'blocked' })).code, 'account_blocked');
});

onEachStore('messages are pruned once their URL is unset, and not before', async (t) => {
  const url = 'http://127.0.0.1:1';
  const app = await start(t, { WEBHOOK_URL: url, WEBHOOK_SECRET, ALERT_WEBHOOK_URL: url });
  const { google, clock, database, count } = app;
  const unset = await start(t, { DATABASE_URL: database }, { google, clock });
  await app.signIn({ sub: '1' });
  await app.push('credential-compromise', { sub: '1' });
  await app.push('token-revoked');
  await app.drain();
  await app.push('sessions-revoked', { sub: 'pending' });
  clock.advance(59);
  await unset.store.run(prune, 60_000);
  t.equal(await count('jobs'), 8, 'nothing goes early');

  clock.advance(5);
  await app.store.run(prune, 60_000);
  t.equal(await count('jobs'), 8, 'nor while it can be sent');
  await unset.store.run(prune, 60_000);
  t.same(await app.sql('select kind from jobs'), [{ kind: 'event' }]);
});

onEachStore('of all who ask in one interval, one claims the run', async (t) => {
  const { store, clock } = await start(t);
  const winners = async () =>
    (await Promise.all([1, 2, 3, 4].map(() => store.run(claimRun, 'work', 60_000)))).filter(
      Boolean,
    );
  t.equal((await winners()).length, 1);
  clock.advance(59);
  t.equal((await winners()).length, 0);
  clock.advance(1);
  t.equal((await winners()).length, 1);
});
