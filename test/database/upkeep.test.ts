import { prune, takeTurn } from '../../dist/jobs/upkeep.js';
import { start } from '../support/app.js';
import { onEachStore } from '../support/databases.js';

onEachStore('pruning works in batches and keeps cut-offs, blocks and pending work', async (t) => {
  const env = { SESSION_IDLE: '60s', EVENT_RETENTION: '60s' };
  const { signIn, push, drain, store, clock, count, isLive } = await start(t, env);
  const iat = clock.seconds();
  await Promise.all(Array.from({ length: 250 }, (_, n) => signIn({ sub: `s${n}` })));
  await push('sessions-revoked', { sub: 'cut' });
  await push('account-disabled', { sub: 'blocked' });
  await push('sessions-revoked');
  await drain();
  await push('sessions-revoked', { sub: 'pending' });
  t.equal(await store.run(prune, 60_000), 0, 'nothing goes early');

  clock.advance(120);
  const fresh = await signIn({ sub: 'fresh' });
  await push('verification');
  t.same([await store.run(prune, 60_000), await store.run(prune, 60_000)], [203, 50]);
  t.same([await count('sessions'), await count('events'), await count('jobs')], [1, 2, 1]);
  t.ok(await isLive(fresh));
  t.equal((await signIn({ sub: 'cut', iat })).code, 'token_predates_revocation');
  t.equal((await signIn({ sub: 'blocked' })).code, 'account_blocked');
});

onEachStore('of all who ask in one interval, one gets the turn', async (t) => {
  const { store, clock } = await start(t);
  const winners = async () =>
    (await Promise.all([1, 2, 3, 4].map(() => store.run(takeTurn, 'work', 60_000)))).filter(
      Boolean,
    );
  t.equal((await winners()).length, 1);
  clock.advance(59);
  t.equal((await winners()).length, 0);
  clock.advance(1);
  t.equal((await winners()).length, 1);
});
