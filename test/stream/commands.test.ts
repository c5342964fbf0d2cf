import t from 'tap';
import { deployWithKey } from '../support/stream.js';

t.test('from nothing to a verified stream, then off and on again', async (t) => {
  const { cli, serve, stream, receiver, count } = await deployWithKey(t);
  t.match(await cli('stream status'), { code: 1, stdout: /stream register/ });
  t.match(await cli('stream register'), { code: 0, stdout: receiver });
  t.same([stream.url, stream.events.length], [receiver, 7]);
  t.notMatch(stream.events.join(), /purged|compromise/);
  t.match(await cli('stream verify'), { code: 1, stderr: /names no riscgate database/ });

  await serve('--no-worker');
  t.match(await cli('stream verify'), { code: 0, stdout: /^Verified/, stderr: /Asking Google/ });
  t.equal(await count("events where type = 'verification'"), 1);
  t.equal(await count('streams where problem is null'), 1, 'the console sees it at once');

  t.equal((await cli('stream disable')).code, 0);
  t.has(JSON.parse((await cli('stream status --json')).stdout), {
    status: 'disabled',
    url: receiver,
  });
  t.match(await cli('stream verify --timeout 1s'), {
    code: 1,
    stdout: /stream enable/,
    stderr: /Waiting/,
  });
  t.equal((await cli('stream enable')).code, 0);

  stream.losesEvents = true;
  const lost = await cli('stream verify --timeout 1 --json');
  t.same([lost.code, JSON.parse(lost.stdout).verified], [1, false], 'an old event does not count');
});

t.test("register keeps another receiver's stream unless forced, and reports drops", async (t) => {
  const { cli, stream, receiver } = await deployWithKey(t);
  const production = (stream.url = 'https://production.example.com/risc/events');
  t.match(await cli('stream register'), { code: 1, stderr: /production.example.com.*--force/ });
  t.equal(stream.url, production);
  const staging = { PUBLIC_URL: 'https://staging.example.com' };
  t.match(await cli('stream disable', staging), { code: 1, stderr: /--force/ });
  t.equal(stream.status, 'enabled');

  stream.drops = ['https://schemas.openid.net/secevent/oauth/event-type/token-revoked'];
  t.match(await cli('stream register --force'), { code: 1, stdout: /Dropped +token-revoked\n/ });
  t.equal(stream.url, receiver);
});

t.test("each of Google's errors becomes its remedy, and is not retried", async (t) => {
  const { cli, stream } = await deployWithKey(t);
  for (const [error, remedy] of Object.entries({
    missingField: /lacks the field/,
    unauthorized: /clock.*new key/,
    notHttps: /PUBLIC_URL to an https/,
    firebase: /Firebase, wait an hour/,
    noProject: /another project/,
    noPermission: /roles\/riscconfigs.admin/,
    notServiceAccount: /service-account key/,
    foreignDomain: /authorized domains/,
    noClient: /no OAuth client/,
    badStatus: /enabled or disabled/,
    unregistered: /stream register/,
  })) {
    Object.assign(stream, { errors: [error], calls: [] });
    t.match(await cli('stream register --force'), { code: 1, stderr: remedy }, error);
    t.equal(stream.calls.length, 1);
  }
});

t.test('passing faults are retried, a few times', async (t) => {
  const { cli, stream, google } = await deployWithKey(t);
  stream.errors = ['throttled', 'unavailable'];
  t.equal((await cli('stream register')).code, 0);
  stream.errors = Array(5).fill('unavailable');
  t.match(await cli('stream status --json'), { code: 1, stdout: /^\{"error":.*Try again later/ });
  t.equal(stream.errors.length, 2);
  await google.close();
  t.match(await cli('stream status'), { code: 1, stderr: /out of reach.*ECONNREFUSED/ });
});
