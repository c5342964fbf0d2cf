import t from 'tap';
import { prune } from '../../dist/jobs/prune.js';
import { outcome, start } from '../support/app.js';
import { onEachStore } from '../support/databases.js';

const issue = async ({ send }) => (await send('POST', '/nonce')).json().nonce;
const attempt = async ({ postToken, google }, nonce, sub = '1') =>
  outcome(await postToken(await google.idToken({ sub, nonce })));

onEachStore('a nonce of ours works once, across servers; any other is ignored', async (t) => {
  const one = await start(t);
  const two = await start(
    t,
    { DATABASE_URL: one.database },
    { google: one.google, clock: one.clock },
  );
  const nonce = await issue(one);
  const answers = await Promise.all(
    [one, two, one, two].map((app, n) => attempt(app, nonce, `${n}`)),
  );
  t.same(answers.sort(), [200, 'invalid_token', 'invalid_token', 'invalid_token']);
  for (const other of [undefined, 'from-the-sdk', 7]) t.equal(await attempt(one, other), 200);

  const late = await issue(one);
  one.clock.advance(600);
  await one.store.run(prune, 1000);
  t.same([await attempt(one, late), await attempt(one, nonce)], ['invalid_token', 'invalid_token']);
  one.clock.advance(86_401);
  await one.store.run(prune, 1000);
  t.equal(await one.count('nonces'), 0);
});

t.test('REQUIRE_NONCE demands one, and /login brings its own', async (t) => {
  const app = await start(t, { REQUIRE_NONCE: 'true' });
  for (const other of [undefined, '', 'from-the-sdk'])
    t.equal(await attempt(app, other), 'invalid_token');
  t.equal(await app.count('accounts'), 0);
  t.equal(await attempt(app, await issue(app)), 200);
  const [, nonce] = /data-nonce="([^"]+)"/.exec((await app.send('GET', '/login')).body);
  t.equal(await attempt(app, nonce), 200);
});

t.test('nonces are rate-limited apart from sign-ins', async (t) => {
  const app = await start(t, { SIGNIN_RATE_LIMIT: '1' });
  const nonce = await issue(app);
  t.equal(outcome(await app.send('POST', '/nonce')), 'rate_limited');
  t.equal(await attempt(app, nonce), 200);
});

t.test('a nonce is too long to guess', async (t) => {
  t.ok(Buffer.from(await issue(await start(t)), 'base64url').length >= 16);
});
