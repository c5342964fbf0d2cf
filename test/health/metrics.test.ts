import t from 'tap';
import { API_TOKEN, startWithAdmin } from '../support/admin.js';
import { bearer } from '../support/app.js';
import { onEachStore } from '../support/databases.js';

const APP_API_TOKEN = 'an-app-api-token-of-32-characters!';

onEachStore('metrics count by outcome, with labels from fixed sets', async (t) => {
  const { send, flagged, push, postToken, postEvent, clock } = await startWithAdmin(t);
  await flagged({ sub: '1' });
  await postToken('junk');
  await send('POST', '/tokensignin');
  await postEvent('junk');
  for (const sub of ['2', '2']) await push('account-disabled:made-up', { sub, jti: 'same' });
  clock.advance(7);

  const { body } = await send('GET', '/metrics', bearer(API_TOKEN));
  for (const line of [
    'signins_total{outcome="success"} 1',
    'signins_total{outcome="invalid_token"} 1',
    'signins_total{outcome="invalid_request"} 1',
    'events_total{outcome="accepted",type="account-disabled"} 2',
    'events_total{outcome="repeat",type="account-disabled"} 1',
    'events_total{outcome="refused",type="unknown"} 1',
    'key_fetches_total{outcome="success"} 2',
    'open_flags{severity="high"} 1',
    'jobs_pending{kind="event"} 1',
    'oldest_job_age_seconds{kind="event"} 7',
  ]) {
    t.match(body, `\nriscgate_${line}\n`);
  }
  t.notMatch(body, /made-up|stream_healthy/);
});

t.test('metrics need either API token, and the probes need none', async (t) => {
  const { send, signIn, store } = await startWithAdmin(t, { APP_API_TOKEN });
  const status = async (path, token = '') => (await send('GET', path, bearer(token))).statusCode;
  const { token } = await signIn({ sub: '1' });
  const tokens = ['', token, API_TOKEN, APP_API_TOKEN];
  t.same(await Promise.all(tokens.map((one) => status('/metrics', one))), [401, 401, 200, 200]);
  t.equal(await status('/admin/api/flags', APP_API_TOKEN), 401);
  t.same([await status('/healthz'), await status('/readyz')], [200, 200]);

  await store.close();
  t.same([await status('/healthz'), await status('/readyz')], [200, 503]);
  t.match((await send('GET', '/metrics', bearer(API_TOKEN))).body, 'riscgate_database_up 0');
});
