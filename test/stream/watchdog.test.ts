import t from 'tap';
import { currentHealth } from '../../dist/domain/stream-health.js';
import { startSimulator } from '../../dist/simulator/simulator.js';
import { until } from '../../scripts/harness/wait.js';
import { API_TOKEN, startWithAdmin } from '../support/admin.js';
import { bearer } from '../support/app.js';
import { onEachStore } from '../support/databases.js';
import { fileWith } from '../support/files.js';
import { deployWithKey } from '../support/stream.js';

t.test('a fault shows in the console, the metrics and the log, and then clears', async (t) => {
  const settings = { STREAM_CHECK_INTERVAL: '1s', ADMIN_API_TOKEN: API_TOKEN };
  const { cli, serve, stream, receiver } = await deployWithKey(t, settings);
  const server = await serve();
  const get = async (path) =>
    (await fetch(server.url + path, { headers: bearer(API_TOKEN) })).text();
  const shows = (line) => until(line, async () => (await get('/metrics')).includes(line));

  await shows('problem="unregistered"} 1');
  await cli('stream register');
  await shows('riscgate_stream_healthy 1');
  for (const [problem, fault, words] of [
    ['disabled', { status: 'disabled' }, 'The stream is disabled'],
    ['no_round_trip', { losesEvents: true }, 'test event did not arrive'],
    ['wrong_address', { url: 'https://staging.example.com/' }, 'Events go to https://staging'],
    ['api_error', { errors: Array(100).fill('noPermission') }, 'riscconfigs.admin'],
  ]) {
    Object.assign(stream, fault);
    await shows(`problem="${problem}"} 1`);
    t.match(await get('/admin/overview'), words);
    await server.printed(words);
    Object.assign(stream, { status: 'enabled', losesEvents: false, url: receiver, errors: [] });
    await shows('riscgate_stream_healthy 1');
  }
  t.match(server.output(), 'the event stream is healthy');
});

onEachStore('several processes check the stream once between them', async (t) => {
  const { cli, serve, run, stream, count } = await deployWithKey(t);
  await cli('stream register');
  await serve('--no-worker');
  await Promise.all([run(['worker']), run(['worker']), run(['serve'])]);
  await until('the check', () => count('streams where problem is null'));
  t.equal(stream.calls.filter((call) => call === 'stream:verify').length, 1);
});

t.test('a watchdog that has stopped does not go on saying all is well', async (t) => {
  const last = { problem: null, detail: '', checkedAt: 0 };
  t.equal(currentHealth(last, 3_600_000, 7_200_000).problem, null);
  t.equal(currentHealth(last, 3_600_000, 9_000_000).problem, 'unwatched');
});

t.test('nor does one that never ran', async (t) => {
  const google = await startSimulator();
  t.teardown(() => google.close());
  const env = { GOOGLE_APPLICATION_CREDENTIALS: fileWith(google.stream.newKeyFile()) };
  const { page, clock } = await startWithAdmin(t, env, { google });
  t.match((await page('/overview')).body, 'first check is under way');
  clock.advance(700);
  t.match((await page('/overview')).body, 'Make sure that a worker is running');
});
