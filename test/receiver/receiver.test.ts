import t from 'tap';
import {
  createReceiver,
  refreshTokenKeys,
  RiscgateError,
  SetupError,
} from '../../dist/receiver/index.js';
import { until } from '../../scripts/harness/wait.js';
import { startEndpoint } from '../support/endpoint.js';
import { receiverCases, startGoogle } from './cases.js';

const ROUTE = 'http://localhost/risc/events';
const loggerOf = (write) => ({ info: write, warn: write, error: write });

function open(google, options = {}) {
  const events = [];
  const lines = [];
  const receiver = createReceiver({
    googleClientIds: [google.clientId],
    googleRiscDiscoveryUrl: google.env.GOOGLE_RISC_DISCOVERY_URL,
    onEvent: (event) => events.push(event),
    logger: loggerOf((fields, message) => lines.push([message, fields])),
    ...options,
  });
  async function send(token, type = 'application/secevent+jwt') {
    const headers = type ? { 'content-type': type } : {};
    const body = Buffer.from(token);
    const response = await receiver(new Request(ROUTE, { method: 'POST', headers, body }));
    const { status } = response;
    return { status, headers: Object.fromEntries(response.headers), body: await response.text() };
  }
  const push = async (name = 'sessions-revoked', about = { sub: '1' }) =>
    (await send(await google.eventToken(name, about))).status;
  return { receiver, events, lines, send, push, logged: () => JSON.stringify(lines) };
}

receiverCases(t, async (_t, google) => {
  const events = [];
  let isDown = false;
  async function onEvent(event) {
    if (isDown) throw new Error('the database is down');
    events.push(event);
  }
  return {
    ...open(google, { onEvent }),
    taken: async () =>
      events.map((event) => ({ ...event, occurredAt: Date.parse(event.occurredAt) })),
    signIn: async (sub) => () => !events.some((event) => event.endSessions && event.sub === sub),
    failing(action) {
      isDown = true;
      return action().finally(() => (isDown = false));
    },
  };
});

t.test('the 202 waits for onEvent', async (t) => {
  const { google } = await startGoogle(t);
  const steps = [];
  let finish;
  const { push } = open(google, { onEvent: () => new Promise((resolve) => (finish = resolve)) });
  const answered = push().then((status) => steps.push(status));
  await until('onEvent', () => finish);
  steps.push(await open(google).push(), 'resolved');
  finish();
  await answered;
  t.strictSame(steps, [202, 'resolved', 202], 'another receiver has answered meanwhile');
});

t.test('whatever onEvent throws is a 503, whose cause is logged and not sent', async (t) => {
  const { google } = await startGoogle(t);
  for (const [thrown, reason] of [
    [new Error('no table cutoffs'), 'no table cutoffs'],
    // Supabase's client gives such objects.
    [{ message: 'no table cutoffs', code: '42P01' }, 'no table cutoffs'],
    ['no table cutoffs', 'no table cutoffs'],
    [undefined, 'undefined'],
  ]) {
    const { send, lines } = open(google, {
      onEvent() {
        throw thrown;
      },
    });
    const { status, body } = await send(await google.eventToken('verification'));
    t.strictSame(
      { status, code: JSON.parse(body).code, isSent: body.includes('cutoffs'), lines },
      { status: 503, code: 'unavailable', isSent: false, lines: [['event not taken', { reason }]] },
    );
  }
});

t.test('each type gives exactly its event', async (t) => {
  const { google } = await startGoogle(t);
  const { push, events } = open(google);
  const refreshToken = '1//0a-refresh-token-of-the-app';
  const [tokenKey] = await refreshTokenKeys(refreshToken);
  for (const [name, fields] of Object.entries({
    'sessions-revoked': { endSessions: true },
    'tokens-revoked': { endSessions: true },
    'token-revoked': { tokenKey },
    'account-disabled:hijacking': { reason: 'hijacking', endSessions: true, flag: 'high' },
    'account-disabled:bulk-account': { reason: 'bulk-account', flag: 'medium' },
    'account-disabled': { endSessions: true, signIn: 'block', flag: 'medium' },
    'account-enabled': { signIn: 'unblock' },
    'account-credential-change-required': { flag: 'medium' },
    'credential-compromise': { endSessions: true, flag: 'high' },
    'account-purged': { endSessions: true, signIn: 'block', flag: 'low' },
    verification: { sub: null, state: 'ping' },
  })) {
    await push(name, { sub: '42', jti: 'j', iat: 1_700_000_000, state: 'ping', refreshToken });
    const expected = {
      jti: 'j',
      type: name.split(':')[0],
      reason: null,
      sub: '42',
      occurredAt: '2023-11-14T22:13:20.000Z',
      state: null,
      tokenKey: null,
      endSessions: false,
      signIn: 'keep',
      flag: null,
      ...fields,
    };
    t.strictSame(events.splice(0), [expected], name);
  }
});

t.test('policy changes its rows alone, and never acts without a person', async (t) => {
  const { google } = await startGoogle(t);
  const { push, events } = open(google, {
    policy: { 'token-revoked': { endSessions: true, flag: 'low' } },
  });
  await push('token-revoked');
  await push('token-revoked', {});
  await push('account-enabled');
  t.strictSame(
    events.map(({ sub, endSessions, signIn, flag }) => ({ sub, endSessions, signIn, flag })),
    [
      { sub: '1', endSessions: true, signIn: 'keep', flag: 'low' },
      { sub: null, endSessions: false, signIn: 'keep', flag: null },
      { sub: '1', endSessions: false, signIn: 'unblock', flag: null },
    ],
  );
});

t.test('the logger gets ids and reasons, and no token', async (t) => {
  const { google, sign } = await startGoogle(t);
  const { push, send, lines } = open(google);
  await push('token-revoked', { sub: '1', jti: 'j' });
  await send(await sign({ events: { 'urn:new': {} }, jti: '' }));
  t.strictSame(lines, [
    ['event received', { jti: 'j', type: 'token-revoked' }],
    ['event refused', { check: 'id', reason: 'jti must be a string' }],
  ]);
});

t.test('a broken logger changes no answer, and its lines go to the console', async (t) => {
  const { google, remote } = await startGoogle(t);
  const errors = t.capture(console, 'error');
  t.capture(console, 'warn');
  function fail() {
    throw new Error('the log is full');
  }
  for (const [name, write] of Object.entries({ throws: fail, rejects: async () => fail() })) {
    const logger = loggerOf(write);
    remote.before = undefined;
    const good = await open(google, { logger }).push();
    const bad = (await open(google, { logger }).send('junk')).status;
    remote.before = (_request, reply) => reply.code(500).send();
    const noKeys = await open(google, { logger }).push();
    t.strictSame({ good, bad, noKeys }, { good: 202, bad: 400, noKeys: 503 }, name);
    t.strictSame(
      errors().map(({ args }) => args[0]),
      ['riscgate: event not taken'],
      name,
    );
  }
});

t.test('a missing, empty or malformed client ID gives 503, and creation succeeds', async (t) => {
  const { google } = await startGoogle(t);
  const good = google.clientId;
  const mistakes = [undefined, null, '', ' ', '*', 'GOCSPX-a-secret', 42, `${good}/`];
  // Beside a good one too: a 400 would lose the events of the client that was left out.
  const lists = mistakes.flatMap((mistake) => [mistake, [mistake], [good, mistake]]);
  for (const googleClientIds of [[], ...lists]) {
    const { push, events, logged } = open(google, { googleClientIds });
    const name = `${JSON.stringify(googleClientIds)}`;
    t.strictSame({ status: await push(), events }, { status: 503, events: [] }, name);
    t.match(logged(), /googleClientIds must hold/, name);
    t.notMatch(logged(), /GOCSPX/, name);
  }
  const other = '1-ios.apps.googleusercontent.com';
  for (const googleClientIds of [good, [other, good], `${other}, ${good}`, [`"${good}"\n`]])
    t.equal(await open(google, { googleClientIds }).push(), 202, JSON.stringify(googleClientIds));
});

t.test('a mistake in the code throws at creation, and is named', async (t) => {
  const { google } = await startGoogle(t);
  for (const [options, message] of [
    [{ onEvent: undefined }, /onEvent must be a function/],
    [{ googleClientId: google.clientId }, /no option "googleClientId"/],
    [{ logger: console.log }, /logger must have/],
    [{ policy: { hijacking: {} } }, /policy: there is no row "hijacking"/],
    [{ googleRiscDiscoveryUrl: 'http://keys.invalid/' }, /must use https/],
  ])
    t.throws(() => open(google, options), message);
  t.throws(() => createReceiver(), /onEvent must be a function/);
});

t.test('what it throws, it exports', async (t) => {
  t.ok(t.throws(() => createReceiver()) instanceof SetupError, 'a mistake in the options');
  t.equal(t.throws(() => createReceiver()).name, 'SetupError', 'with a name for logs');
  const error = await refreshTokenKeys('').catch((thrown) => thrown);
  t.ok(error instanceof RiscgateError, 'a missing refresh token');
});

t.test("an event for another client is refused in the option's name", async (t) => {
  const { google } = await startGoogle(t);
  const { send } = open(google, { googleClientIds: '1-other.apps.googleusercontent.com' });
  const { status, ...answer } = await send(await google.eventToken('verification'));
  t.equal(status, 400);
  t.match(JSON.stringify(answer), /which is not in googleClientIds/);
});

t.test('a request that is no fresh POST of the Fetch API is not judged', async (t) => {
  const { google } = await startGoogle(t);
  const { receiver, logged } = open(google);
  const { status, headers } = await receiver(new Request(ROUTE));
  t.strictSame({ status, allow: headers.get('allow') }, { status: 405, allow: 'POST' });
  t.throws(() => receiver({ method: 'POST', headers: {} }), /takes a Request/);

  const read = new Request(ROUTE, {
    method: 'POST',
    body: await google.eventToken('verification'),
  });
  await read.text();
  t.equal((await receiver(read)).status, 503, 'a body that the app has read');
  t.match(logged(), /has read the body/);
});

t.test('a body that breaks off gets 503, and an endless one 413', async (t) => {
  const { google } = await startGoogle(t);
  const { receiver } = open(google);
  async function statusOf(pull) {
    const body = new ReadableStream({ pull });
    return (await receiver(new Request(ROUTE, { method: 'POST', body, duplex: 'half' }))).status;
  }
  t.equal(await statusOf((stream) => stream.error(new Error('reset'))), 503);
  t.equal(await statusOf((stream) => stream.enqueue(new Uint8Array(1024))), 413);
});

t.test(
  "Google's documents are not followed through a redirect, nor read past 256 KiB",
  async (t) => {
    const { google, remote } = await startGoogle(t);
    const endpoint = await startEndpoint(t);
    const location = google.env.GOOGLE_RISC_DISCOVERY_URL;
    for (const [answer, cause] of [
      [(response) => response.writeHead(302, { location }).end(), /it answered 302/],
      [(response) => response.end(' '.repeat(256 * 1024 + 1)), /larger than 256 KiB/],
    ]) {
      endpoint.answer = answer;
      const { push, logged } = open(google, { googleRiscDiscoveryUrl: endpoint.url });
      t.equal(await push(), 503, `${cause}`);
      t.match(logged(), cause);
    }
    t.equal(remote.keyFetches, 0);
  },
);

t.test("the runtime's own cache is bypassed", async (t) => {
  const { google } = await startGoogle(t);
  const calls = t.capture(globalThis, 'fetch', fetch);
  t.equal(await open(google).push(), 202);
  t.strictSame(
    calls().map(({ args }) => args[1].cache),
    ['no-store', 'no-store'],
  );
});
