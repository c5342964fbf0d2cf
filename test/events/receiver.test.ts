import t from 'tap';
import { start } from '../support/app.js';
import { onEachStore } from '../support/databases.js';

const RISC = 'https://schemas.openid.net/secevent/risc/event-type/';
const OAUTH = 'https://schemas.openid.net/secevent/oauth/event-type/';
const LEGACY = 'https://accounts.google.com/risc/event/';
const iss = 'https://accounts.google.com/';
const subjectOf = (sub) => ({ subject_type: 'iss-sub', iss, sub });

async function setUp(t) {
  const app = await start(t);
  let n = 0;
  const sign = (claims, header) =>
    app.google.sign(
      { iss, aud: app.google.clientId, iat: app.clock.seconds(), jti: `j${n++}`, ...claims },
      header,
    );
  const post = async (claims) => (await app.postEvent(await sign(claims))).statusCode;
  return { ...app, sign, post };
}

const revoked = (body) => ({ events: { [`${RISC}sessions-revoked`]: body } });

t.test('every way of naming a Google subject ends its session', async (t) => {
  const { post, signIn, isLive, google } = await setUp(t);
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
    (sub) => ({ ...revoked({ subject: subjectOf(sub) }), aud: ['other', google.clientId], exp: 1 }),
    ...[
      `${OAUTH}tokens-revoked`,
      `${LEGACY}sessions-revoked`,
      `${LEGACY}all-token-revoked`,
      `${LEGACY}account-disabled`,
    ].map((uri) => (sub) => ({ events: { [uri]: { subject: subjectOf(sub) } } })),
    (sub) => ({ events: { 'urn:new': {}, ...revoked({ subject: subjectOf(sub) }).events } }),
  ];
  for (const [index, shape] of shapes.entries()) {
    const session = await signIn({ sub: `s${index}` });
    t.equal(await post(shape(`s${index}`)), 202);
    t.notOk(await isLive(session), JSON.stringify(shape('…')));
  }
});

onEachStore('an authentic event that names no Google sub is kept as ignored', async (t) => {
  const { post, signIn, isLive, count } = await setUp(t);
  const session = await signIn({ sub: '1', email: 'a@example.com' });
  const ignored = [
    { events: { 'urn:unknown\0': { subject: subjectOf('1') } } },
    { events: { constructor: null } },
    revoked({ subject: { format: 'email', email: 'a@example.com' } }),
    revoked({ subject: { ...subjectOf('1'), iss: 'https://idp.example.com/' } }),
    revoked({ subject: subjectOf(1) }),
    revoked({ subject: { format: 'complex', device: subjectOf('1') } }),
    revoked('text'),
  ];
  for (const claims of ignored) t.equal(await post(claims), 202);
  t.ok(await isLive(session));
  t.equal(await count("events where status = 'ignored'"), ignored.length);
  t.equal(await count('jobs'), 0);
});

onEachStore('repeats are dropped by jti, which may be any string', async (t) => {
  const { push, drain, count } = await setUp(t);
  const long = 'x'.repeat(20_000);
  const jtis = ['123', 'a:b', 'a\0', 'a\ud800', 'a\ud801', 'a\ufffd', `${long}1`, `${long}2`];
  await Promise.all([...jtis, ...jtis].map((jti) => push('sessions-revoked', { sub: '1', jti })));
  await drain();
  await push('account-purged', { sub: '1', jti: '123' });
  t.equal(await count("events where status = 'applied'"), jtis.length);
  t.equal(await count('events'), jtis.length);
  t.equal(await count('audit'), jtis.length);
});

t.test('any content type is read, and a 202 has no body', async (t) => {
  const { google, postEvent } = await setUp(t);
  const types = ['application/secevent+jwt; charset=utf-8', 'application/json', 'text/plain'];
  for (const type of [...types, 'nonsense', undefined]) {
    const response = await postEvent(`${await google.eventToken('verification')}\r\n`, type);
    t.same([response.statusCode, response.body], [202, ''], type);
  }
});

t.test("a bad event gets RFC 8935's error and changes nothing", async (t) => {
  const { sign, postEvent, postToken, google, count, logged } = await setUp(t);
  const event = revoked({ subject: subjectOf('1') });
  const [good, other] = [await sign(event), await sign(event)];
  const forged = good.replace(/[^.]+$/, other.split('.')[2]);
  for (const [token, err] of [
    ['', 'invalid_request'],
    ['not a token', 'invalid_request'],
    [await google.idToken({ sub: '1' }), 'invalid_request'],
    [await sign({ events: {} }), 'invalid_request'],
    [await sign({ events: ['x'] }), 'invalid_request'],
    [await sign({ ...event, jti: undefined }), 'invalid_request'],
    [await sign({ ...event, iat: '1' }), 'invalid_request'],
    [await sign({ ...event, iss: 'https://evil.example' }), 'invalid_issuer'],
    [await sign({ ...event, aud: 'other' }), 'invalid_audience'],
    [await sign({ ...event, aud: undefined }), 'invalid_audience'],
    [await sign(event, { kid: 'unknown' }), 'invalid_key'],
    [forged, 'invalid_key'],
  ]) {
    const response = await postEvent(token);
    t.match(response.json(), { err, description: String });
    t.same([response.statusCode, response.headers['content-language']], [400, 'en']);
  }
  t.equal((await postEvent('x'.repeat(64 * 1024 + 1))).statusCode, 413);
  t.equal((await postToken(good)).json().code, 'invalid_token', 'nor is an event an ID token');
  t.same([await count('events'), await count('standings')], [0, 0]);
  t.notMatch(logged(), good.split('.')[1]);
});

onEachStore('an event from the far future counts as five minutes from now', async (t) => {
  const { push, signIn, clock } = await setUp(t);
  await push('sessions-revoked', { sub: '1', iat: 1e300 });
  clock.advance(300);
  t.equal((await signIn({ sub: '1' })).code, 'token_predates_revocation');
  clock.advance(1);
  t.ok((await signIn({ sub: '1' })).token);
});

t.test('every URI in use, and every older one, is taken for its type', async (t) => {
  const { post, sql } = await setUp(t);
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
  for (const [uri] of types) await post({ events: { [uri]: { subject: subjectOf('1') } } });
  t.same((await sql('select uri, cause from events order by id')).map(Object.values), types);
});
