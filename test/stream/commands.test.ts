// `stream register` posts to the receiver, so every address that it gets here is on loopback.
import t from 'tap';
import { riscgate } from '../../scripts/harness/riscgate.js';
import { until } from '../../scripts/harness/wait.js';
import { startEndpoint } from '../support/endpoint.js';
import { startKeyless } from '../support/keyless.js';
import { projectWith } from '../support/project.js';
import { deployWithKey, startReceiver } from '../support/stream.js';

t.test('from nothing to a verified stream, then off and on again', async (t) => {
  const { cli, serve, stream, receiver, count } = await deployWithKey(t);
  t.match(await cli('stream status'), { code: 1, stdout: /stream register/ });
  t.match(await cli('stream register'), { code: 0, stdout: receiver, stderr: /cannot be reached/ });
  t.same([stream.url, stream.events.length], [receiver, 7]);
  t.notMatch(stream.events.join(), /purged|compromise/);
  t.match(await cli('stream verify'), { code: 1, stderr: /names no riscgate database/ });

  await serve('--no-worker');
  const again = await cli('stream register --json');
  t.strictSame([again.stderr, JSON.parse(again.stdout).warning], ['', null], 'the server passes');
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

t.test('transient errors are retried, a few times', async (t) => {
  const { cli, stream, google } = await deployWithKey(t);
  stream.errors = ['throttled', 'unavailable'];
  t.equal((await cli('stream register')).code, 0);
  stream.errors = Array(5).fill('unavailable');
  t.match(await cli('stream status --json'), { code: 1, stdout: /^\{"error":.*Try again later/ });
  t.equal(stream.errors.length, 2);
  await google.close();
  t.match(await cli('stream status'), { code: 1, stderr: /out of reach.*ECONNREFUSED/ });
});

t.test("--url serves a bare receiver, from a folder with an app's own settings", async (t) => {
  const { google, url, states } = await startReceiver(t);
  const dotenv = [
    'DATABASE_URL=mysql://app:pass#word@127.0.0.1/app',
    'PUBLIC_URL=/static',
    'PORT=auto',
    'TRUST_PROXY=a#b',
    'GOOGLE_APPLICATION_CREDENTIALS=key.json',
  ].join('\n');
  const cwd = projectWith({ '.env': dotenv, 'key.json': google.stream.newKeyFile() }, []);
  const env = { GOOGLE_RISC_API_URL: google.env.GOOGLE_RISC_API_URL, LOG_LEVEL: 'verbose' };
  const cli = (line, to = url) =>
    riscgate(['stream', ...line.split(' '), '--url', to], env, { cwd }).exited;

  t.match(await cli('verify'), { code: 1, stderr: `stream register --url ${url}` }, 'too early');
  const { code, stdout, stderr } = await cli('register');
  t.strictSame({ code, stderr, url: google.stream.url }, { code: 0, stderr: '', url });
  t.match(stdout, `stream verify --url ${url}`);

  const inWords = /state (riscgate-[\w-]+)/.exec((await cli('verify')).stdout)[1];
  const inJson = JSON.parse((await cli('verify --no-wait --json')).stdout).state;
  await until('both test events', () => states.length === 2);
  t.strictSame(states, [inWords, inJson], 'the route gets each printed state');
  t.equal((await cli('verify --timeout 5s')).code, 2, 'there is nothing to wait for');

  const other = `${url}/other`;
  t.match(await cli('verify', other), { code: 1, stderr: /Correct --url/ }, 'another URL');
  t.match(await cli('disable', other), { code: 1, stderr: /--force/ }, "another's stream");
  t.equal((await cli('disable')).code, 0);
  t.match(await cli('verify'), { code: 1, stderr: /stream enable --url/ }, 'disabled');
  t.equal((await cli('enable')).code, 0);
  t.equal(JSON.parse((await cli('status --json')).stdout).problem, null);

  google.stream.events = google.stream.events.filter((uri) => !uri.endsWith('verification'));
  t.match(await cli('verify'), { code: 1, stderr: /will not send verification/ }, 'dropped');
});

t.test('register warns of a login check, and still registers', async (t) => {
  const { cli, stream } = await deployWithKey(t);
  const app = await startEndpoint(t);
  app.answer = (response) => response.writeHead(307, { location: '/login' }).end();
  const { code, stdout, stderr } = await cli(`stream register --json --url ${app.url}/risc/events`);
  const { warning } = JSON.parse(stdout);
  t.match(warning, /redirects to .*\/login/);
  t.strictSame(
    { code, stderr, url: stream.url },
    { code: 0, stderr: `riscgate: warning: ${warning}\n`, url: `${app.url}/risc/events` },
  );
  t.equal(app.received[0].headers.authorization, undefined, 'the app gets no credential');
});

t.test('a bad --url is named, and Google is not called', async (t) => {
  const { env, stream } = await deployWithKey(t);
  for (const [url, problem] of [
    ['', /is empty/],
    ['app.invalid/risc/events', /starts with https/],
    ['localhost:3000/risc/events', /starts with https/],
    ['http://app.invalid/risc/events', /must use https/],
    ['https://me:secret@app.invalid/', /no user name or password/],
    ['https://app.invalid/#', /no # part/],
    ['https://app.invalid/risc\nevents', /a space or a control character/],
    [`https://app.invalid/${'a'.repeat(2048)}`, /longer than 2048/],
  ]) {
    // `status` posts nothing to the address, even if this check breaks.
    const { code, stderr } = await riscgate(['stream', 'status', '--url', url], env).exited;
    t.match({ code, stderr }, { code: 1, stderr: problem }, url.slice(0, 40));
    t.notMatch(stderr, 'secret');
  }
  t.strictSame(stream.calls, []);
});

t.test('--url works with a federation file in a variable', async (t) => {
  const { env, federation } = await startKeyless(t);
  const settings = { ...env, GOOGLE_MANAGEMENT_CREDENTIALS: JSON.stringify(federation) };
  const args = ['stream', 'enable', '--url', 'http://127.0.0.1/risc/events'];
  const { code, stderr } = await riscgate(args, settings).exited;
  t.strictSame({ code, stderr }, { code: 0, stderr: '' });
});
