import { outcome, start } from '../support/app.js';
import { onEachStore } from '../support/databases.js';

onEachStore('a token from before a revocation cannot open a session', async (t) => {
  const { google, postToken, push, clock } = await start(t);
  const iat = clock.seconds();
  const attempt = async (at) =>
    outcome(await postToken(await google.idToken({ sub: '1', iat: at })));
  await push('account-disabled:hijacking', { sub: '1', iat });
  t.equal(await attempt(iat - 1), 'token_predates_revocation', 'even for a first sign-in');
  t.equal(await attempt(iat), 'token_predates_revocation', 'a tie goes to the event');
  t.equal(await attempt(iat + 1), 200);
});

onEachStore('account-enabled lifts the block and revives no session', async (t) => {
  const { signIn, push, isLive } = await start(t);
  const session = await signIn({ sub: '1' });
  await push('account-disabled', { sub: '1' });
  t.equal((await signIn({ sub: '1' })).code, 'account_blocked');
  await push('account-enabled', { sub: '1' });
  t.notOk(await isLive(session));
  t.ok(await isLive(await signIn({ sub: '1' })));
});
