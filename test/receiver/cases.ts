// What `createReceiver` and the full server must both do. Each one's test file runs these cases.
import { startSimulator } from '../../dist/simulator/simulator.js';

export const RISC = 'https://schemas.openid.net/secevent/risc/event-type/';
export const OAUTH = 'https://schemas.openid.net/secevent/oauth/event-type/';
const LEGACY = 'https://accounts.google.com/risc/event/';
const iss = 'https://accounts.google.com/';
export const subjectOf = (sub) => ({ subject_type: 'iss-sub', iss, sub });
export const revoked = (body) => ({ events: { [`${RISC}sessions-revoked`]: body } });

/** The simulator, with `remote` to change how it answers, and `sign` for an event's claims. */
export async function startGoogle(t) {
  const remote = { keyFetches: 0, before: undefined };
  const extend = (server) =>
    server.addHook('onRequest', async (request, reply) => {
      if (request.url.endsWith('/certs')) remote.keyFetches++;
      await remote.before?.(request, reply);
    });
  const google = await startSimulator({ extend });
  t.teardown(() => google.close());
  let n = 0;
  const sign = (claims, header) => {
    const iat = Math.floor(Date.now() / 1000);
    return google.sign({ iss, aud: google.clientId, iat, jti: `j${n++}`, ...claims }, header);
  };
  return { google, remote, sign };
}

/**
 * `open(t, google)` gives the receiver under test:
 * - `send(token, contentType)` resolves to `{ status, headers, body }`;
 * - `taken()` resolves to the events handed over, as `{ type, sub, occurredAt }`;
 * - `signIn(sub)` resolves to a function that says whether that session is live;
 * - `failing(action)` runs the action while the hand-over fails;
 * - `logged()` is the log so far.
 */
export function receiverCases(t, open) {
  const test = (name, body) =>
    t.test(name, async (t) => {
      const simulated = await startGoogle(t);
      const receiver = await open(t, simulated.google);
      const post = async (claims) => (await receiver.send(await simulated.sign(claims))).status;
      const named = async () => (await receiver.taken()).map(({ type, sub }) => [type, sub]);
      await body(t, { ...simulated, ...receiver, post, named });
    });
  const event = revoked({ subject: subjectOf('1') });

  test('every way of naming a Google subject ends its session', async (t, app) => {
    const { post, signIn, google } = app;
    const standard = (sub) => ({ format: 'iss_sub', iss, sub });
    const email = { format: 'email', email: 'a@example.com' };
    const shapes = [
      (sub) => revoked({ subject: subjectOf(sub) }),
      (sub) => revoked({ subject: { subject_type: 'id_token_claims', iss, sub, email: 'a@b.c' } }),
      (sub) => revoked({ subject: standard(sub) }),
      (sub) => ({ ...revoked({}), sub_id: standard(sub) }),
      (sub) => ({ ...revoked({ subject: email }), sub_id: standard(sub) }),
      (sub) => ({ ...revoked({}), sub_id: { format: 'complex', user: standard(sub) } }),
      (sub) => revoked({ subject: { format: 'aliases', identifiers: [email, standard(sub)] } }),
      ...['https://accounts.google.com', 'accounts.google.com'].map((spelling) => (sub) => ({
        ...revoked({ subject: { ...subjectOf(sub), iss: spelling } }),
        iss: spelling,
      })),
      (sub) => ({
        ...revoked({ subject: subjectOf(sub) }),
        aud: ['other', google.clientId],
        exp: 1,
      }),
      ...[
        `${OAUTH}tokens-revoked`,
        `${LEGACY}sessions-revoked`,
        `${LEGACY}all-token-revoked`,
        `${LEGACY}account-disabled`,
      ].map((uri) => (sub) => ({ events: { [uri]: { subject: subjectOf(sub) } } })),
      (sub) => ({ events: { 'urn:new': {}, ...revoked({ subject: subjectOf(sub) }).events } }),
    ];
    for (const [index, shape] of shapes.entries()) {
      const isLive = await signIn(`s${index}`);
      const before = await isLive();
      const status = await post(shape(`s${index}`));
      t.strictSame(
        { before, status, after: await isLive() },
        { before: true, status: 202, after: false },
        JSON.stringify(shape('…')),
      );
    }
  });

  test('an event of an unknown type, or with no Google sub, ends nothing', async (t, app) => {
    const { post, signIn, named } = app;
    const isLive = await signIn('1');
    const nobody = ['sessions-revoked', null];
    const cases = [
      [{ events: { 'urn:unknown\0': { subject: subjectOf('1') } } }, ['unknown', '1']],
      [{ events: { constructor: null } }, ['unknown', null]],
      [revoked({ subject: { format: 'email', email: 'user1@example.com' } }), nobody],
      [revoked({ subject: { ...subjectOf('1'), iss: 'https://idp.example.com/' } }), nobody],
      [revoked({ subject: subjectOf(1) }), nobody],
      [revoked({ subject: { format: 'complex', device: subjectOf('1') } }), nobody],
      [revoked('text'), nobody],
    ];
    for (const [claims] of cases) t.equal(await post(claims), 202, JSON.stringify(claims));
    t.equal(await isLive(), true, 'the session is live');
    t.strictSame(
      await named(),
      cases.map(([, expected]) => expected),
      'each was handed over',
    );
  });

  test('every URI in use, and every older one, is taken for its type', async (t, app) => {
    const plain = ['sessions-revoked', 'account-disabled', 'account-credential-change-required'];
    const newer = ['account-enabled', 'account-purged', 'credential-compromise', 'verification'];
    const types = [
      ...[...plain, ...newer].map((type) => [RISC + type, type]),
      ...plain.map((type) => [LEGACY + type, type]),
      [`${OAUTH}tokens-revoked`, 'tokens-revoked'],
      [`${OAUTH}token-revoked`, 'token-revoked'],
      [`${LEGACY}all-token-revoked`, 'tokens-revoked'],
      [`${LEGACY}one-token-revoked`, 'token-revoked'],
      ['https://schemas.openid.net/secevent/ssf/event-type/verification', 'verification'],
    ];
    for (const [uri] of types) await app.post({ events: { [uri]: { subject: subjectOf('1') } } });
    const taken = (await app.taken()).map(({ type }, index) => [types[index][0], type]);
    t.strictSame(taken, types);
  });

  test('each of several events in a token is handed over', async (t, { post, named }) => {
    const events = {
      [`${RISC}account-disabled`]: { subject: subjectOf('1') },
      [`${OAUTH}tokens-revoked`]: { subject: subjectOf('2') },
    };
    t.equal(await post({ events }), 202);
    t.strictSame(await named(), [
      ['account-disabled', '1'],
      ['tokens-revoked', '2'],
    ]);
  });

  test('any content type is read, and a 202 has no body', async (t, { sign, send }) => {
    const types = ['application/secevent+jwt; charset=utf-8', 'application/json', 'text/plain'];
    for (const type of [...types, 'application/x-www-form-urlencoded', 'nonsense', null]) {
      const { status, body } = await send(`\ufeff${await sign(event)}\r\n`, type);
      t.strictSame({ status, body }, { status: 202, body: '' }, `${type}`);
    }
  });

  test("a bad event gets RFC 8935's error and is not handed over", async (t, app) => {
    const { sign, send, google, taken, logged } = app;
    const [good, other] = [await sign(event), await sign(event)];
    const unsigned = good.replace(/^[^.]+/, Buffer.from('{"alg":"none"}').toString('base64url'));
    for (const [token, err, cause] of [
      ['', 'invalid_request', /not a JWT|bare event token/],
      ['not a token', 'invalid_request', /not a JWT/],
      [unsigned.replace(/[^.]+$/, ''), 'invalid_request', /not RS256/],
      [await google.idToken({ sub: '1' }), 'invalid_request', /^events must/],
      [await sign({ events: {} }), 'invalid_request', /^events must/],
      [await sign({ events: ['x'] }), 'invalid_request', /^events must/],
      [await sign({ ...event, jti: undefined }), 'invalid_request', /^jti/],
      [await sign({ ...event, iat: '1' }), 'invalid_request', /^iat/],
      [await sign({ ...event, iss: 'https://evil.example' }), 'invalid_issuer', /^iss/],
      [await sign({ ...event, aud: 'other' }), 'invalid_audience', /^aud/],
      [await sign({ ...event, aud: undefined }), 'invalid_audience', /^aud/],
      [await sign(event, { kid: 'unknown' }), 'invalid_key', /publishes no key/],
      [good.replace(/[^.]+$/, other.split('.')[2]), 'invalid_key', /signature does not match/],
    ]) {
      const { status, headers, body } = await send(token);
      const { description, ...rest } = JSON.parse(body);
      t.match(description, cause);
      t.strictSame(
        { status, language: headers['content-language'], ...rest },
        { status: 400, language: 'en', err },
        description,
      );
    }
    t.strictSame(await taken(), []);
    for (const part of good.split('.').slice(1)) t.notOk(logged().includes(part), 'nor logged');
  });

  test('a body may have 64 KiB and no more', async (t, { sign, send, taken }) => {
    const padded = async (size) => (await sign(event)).padEnd(size);
    const { status, body } = await send(await padded(64 * 1024 + 1));
    t.strictSame([status, JSON.parse(body).err], [413, 'invalid_request'], 'one byte more');
    t.strictSame(await taken(), []);
    t.equal((await send(await padded(64 * 1024))).status, 202, 'at the limit');
  });

  test('while the keys are out of reach, Google is asked to send again', async (t, app) => {
    const { sign, send, remote, named } = app;
    const token = await sign(event);
    remote.before = (_request, reply) => reply.code(500).send();
    const { status, headers, body } = await send(token);
    t.strictSame(
      { status, retryAfter: headers['retry-after'], code: JSON.parse(body).code },
      { status: 503, retryAfter: '5', code: 'keys_unavailable' },
    );
    t.equal((await send('junk')).status, 400, 'junk needs no keys');
    remote.before = undefined;
    t.equal((await send(token)).status, 202, 'when they are back');
    t.strictSame(await named(), [['sessions-revoked', '1']]);
  });

  test('keys are fetched once, and again when Google rotates them', async (t, app) => {
    const { post, google, remote } = app;
    t.strictSame(await Promise.all([post(event), post(event), post(event)]), [202, 202, 202]);
    t.equal(remote.keyFetches, 1, 'the first events share a fetch');
    await google.rotateKeys();
    t.equal(await post(event), 202, 'the new key works');
    t.equal(remote.keyFetches, 2);
  });

  test('while the hand-over fails, Google is asked to send again', async (t, app) => {
    const { sign, send, failing, named } = app;
    const token = await sign(event);
    const { status, headers } = await failing(() => send(token));
    t.strictSame(
      { status, retryAfter: headers['retry-after'], taken: await named() },
      { status: 503, retryAfter: '5', taken: [] },
    );
    t.equal((await send(token)).status, 202, 'when it works again');
    t.strictSame(await named(), [['sessions-revoked', '1']]);
  });

  test('a time up to a day ahead stands, and a later one is five minutes from now', async (t, app) => {
    const before = Date.now();
    const tomorrow = Math.floor(before / 1000) + 86_400;
    for (const iat of [tomorrow, tomorrow + 3600, 1e300]) await app.post({ ...event, iat });
    const [near, ...far] = (await app.taken()).map(({ occurredAt }) => occurredAt);
    t.equal(near, tomorrow * 1000);
    const areSoon = far
      .map((time) => time - 300_000)
      .map((now) => before <= now && now <= Date.now());
    t.strictSame(areSoon, [true, true]);
    t.match(app.logged(), /Turn on NTP/);
  });
}
