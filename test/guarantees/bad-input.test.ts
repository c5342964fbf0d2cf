import fc from 'fast-check';
import tap from 'tap';
import { loadConfig, SETTING_NAMES } from '../../dist/config/settings.js';
import { SetupError } from '../../dist/domain/errors.js';
import { prune } from '../../dist/jobs/prune.js';
import { API_TOKEN, startWithAdmin } from '../support/admin.js';
import { bearer, form, FORM, start } from '../support/app.js';
import { onEachStore } from '../support/databases.js';

const SEED = 5150;
const HANG = 20_000;
const APP_TOKEN = 'an-app-api-token-of-32-characters';

const AWKWARD = [
  ...['', ' ', '\0', 'a\0b', '\ud800', '😀', 'İ', '\r\n', '%', '%00', '%ff', '_', '\\', "'", '"'],
  ...['__proto__', 'constructor', 'null', 'true', 'NaN', '-1', '0', '1.5', '1e99', '9'.repeat(30)],
  ...['0000-01-01', '9999-12-31', '2030-02-30', '//', 'x'.repeat(300), 'é'.repeat(3000)],
];
const oddText = fc.oneof(fc.constantFrom(...AWKWARD), fc.string(), fc.string({ unit: 'binary' }));
const oddValue = fc.oneof(
  oddText,
  fc.constantFrom(undefined, null, true, 0, -1, 0.5, 2 ** 31, 2 ** 53, 1e308, [], {}),
  fc.constantFrom([null], [[]], { toString: 1 }, JSON.parse('{"__proto__":{"sub":"x"}}')),
  fc.jsonValue({ maxDepth: 2 }),
);

/** Text after a few bytes are cut, added or replaced. Each character stands for one byte. */
function mutated(text) {
  const bytes = fc.oneof(
    fc.string({ maxLength: 2 }),
    fc.uint8Array({ maxLength: 2 }).map((some) => String.fromCharCode(...some)),
  );
  const edit = fc.tuple(fc.noBias(fc.nat(text.length)), fc.constantFrom(0, 1, 1, 2, 10_000), bytes);
  const apply = (from, [at, cut, added]) => from.slice(0, at) + added + from.slice(at + cut);
  return fc.array(edit, { minLength: 1, maxLength: 3 }).map((edits) => edits.reduce(apply, text));
}

/** Node's parser refuses control characters before riscgate sees them. */
const asHeader = (text) => text.replace(/[^\x20-\x7e\x80-\xff]/g, '?');
const asBytes = (text) => Buffer.from(text, 'latin1');
const inUrl = (text) => encodeURIComponent(text.toWellFormed());

/** Base64 can spell one signature in several ways, and none of them is a forgery. */
function meaningOf(token) {
  const [header, claims, signature = '', ...rest] = token.trim().split('.');
  return [header, claims, Buffer.from(signature, 'base64url').toString('hex'), ...rest].join('.');
}

function expectStatus(response, ...allowed) {
  const { statusCode, body } = response;
  if (allowed.length > 0 ? allowed.includes(statusCode) : statusCode < 500) return response;
  throw new Error(`got ${statusCode} ${body.slice(0, 300)}`);
}

function holds(t, name, arbitrary, check, numRuns = 100) {
  const property = fc.asyncProperty(arbitrary, async (value) => void (await check(value)));
  return t.resolves(fc.assert(property, { seed: SEED, numRuns, timeout: HANG }), name);
}

/** One run of many cases at once, because each unknown `kid` waits up to 2 s for fresh keys. */
function holdsAtOnce(t, name, arbitrary, check, numRuns = 100) {
  const cases = fc.sample(arbitrary, { seed: SEED, numRuns });
  const one = (value) =>
    check(value).catch((error) => {
      throw new Error(`${error.message} for ${fc.stringify(value)}`);
    });
  return holds(t, name, fc.constant('every case'), () => Promise.all(cases.map(one)), 1);
}

async function tamperedTokens(t, { google, send, postEvent, isLive, signIn, get }) {
  const victim = await signIn({ sub: 'victim' });
  const idToken = await google.idToken({ sub: 'intruder' });
  const event = await google.eventToken('account-disabled', { sub: 'victim' });
  const forged = (token) => mutated(token).filter((text) => meaningOf(text) !== meaningOf(token));
  const oddHeader = fc.tuple(fc.constantFrom('alg', 'kid', 'crit', 'jwk', 'b64'), oddValue);
  const withHeader = (token) =>
    oddHeader.map(([name, value]) => {
      const [header, ...rest] = token.split('.');
      const changed = { ...JSON.parse(Buffer.from(header, 'base64url')), [name]: value, more: 1 };
      return [Buffer.from(JSON.stringify(changed)).toString('base64url'), ...rest].join('.');
    });

  await Promise.all([
    holdsAtOnce(t, 'ID tokens', fc.oneof(forged(idToken), withHeader(idToken)), async (token) =>
      expectStatus(await send('POST', '/tokensignin', FORM, form({ idToken: token })), 400, 401),
    ),
    holdsAtOnce(t, 'event tokens', fc.oneof(forged(event), withHeader(event)), async (token) =>
      expectStatus(await postEvent(asBytes(token)), 400),
    ),
  ]);
  t.ok(await isLive(victim), 'no forged event ended a session');
  t.same((await get('/accounts?q=intruder')).items, [], 'no forged ID token made an account');
}

async function oddIdTokens(t, { google, clock, postToken, send, page }) {
  const now = clock.seconds();
  const checked = ['iss', 'aud', 'azp', 'sub', 'iat', 'exp', 'nbf', 'events', 'nonce'];
  const profile = ['email', 'email_verified', 'name', 'given_name', 'picture', 'locale', 'hd'];
  const usual = { iss: 'accounts.google.com', aud: google.clientId, iat: now, exp: now + 3600 };
  const change = fc.tuple(fc.constantFrom(...checked, ...profile), oddValue);

  await holds(t, 'odd claims in an ID token', change, async ([name, value]) => {
    const claims = { ...usual, sub: 'odd', [name]: value };
    const response = expectStatus(await postToken(await google.sign(claims)), 200, 400, 401);
    if (response.statusCode !== 200) return;

    const { iss, aud, sub, iat, exp, nbf = now, events } = claims;
    const times = [iat, exp, nbf].every((time) => typeof time === 'number');
    const current = times && Math.max(iat, nbf) <= now + 300 && exp >= now - 300;
    const ours = iss === usual.iss && aud === usual.aud && events === undefined;
    const { token, user } = response.json();
    if (!current || !ours || user.sub !== sub) throw new Error('it was let in');
    expectStatus(await send('GET', '/forward-auth', bearer(token)), 200);
    expectStatus(await send('GET', '/admin/api/flags', bearer(token)), 403);
    expectStatus(await page(`/accounts/${user.id}`), 200);
  });
}

async function oddEvents(t, { google, postEvent, signIn, isLive, drain, page, api }) {
  const bystander = await signIn({ sub: 'bystander' });
  await signIn({ sub: 'target' });
  const paths = [
    ...['iss', 'aud', 'iat', 'jti', 'events', 'sub_id'].map((name) => [name]),
    ...['subject', 'token_subject', 'reason', 'state'].map((name) => ['event', name]),
    ...['sub', 'iss', 'format', 'token', 'identifiers', 'user'].map((name) => ['subject', name]),
  ];
  const row = fc.constantFrom('account-disabled', 'token-revoked', 'verification');
  const change = fc.tuple(row, fc.constantFrom(...paths), oddValue);

  await holds(t, 'odd claims in an event', change, async ([type, path, value]) => {
    const [, payload] = (await google.eventToken(type, { sub: 'target' })).split('.');
    const claims = JSON.parse(Buffer.from(payload, 'base64url'));
    const [event] = Object.values(claims.events);
    const holder = path.length === 1 ? claims : { event, subject: event.subject ?? {} }[path[0]];
    holder[path.at(-1)] = value;
    const allowed = ['iss', 'aud', 'events'].includes(path[0]) ? [400] : [202, 400];
    // Any object that holds something is a set of events, if only of unknown ones.
    if (path[0] === 'events' && value?.constructor === Object) allowed.push(202);
    expectStatus(await postEvent(await google.sign(claims)), ...allowed);
  });
  await drain();
  t.ok(await isLive(bystander), "no odd event ended another person's session");
  expectStatus(await api('GET', '/events?limit=200'), 200);
  for (const path of ['', '/events?limit=200', '/audit?limit=200', '/overview']) {
    expectStatus(await page(path), 200);
  }
}

async function oddBodies(t, { send, signIn }) {
  const { user } = await signIn({ sub: 'noted' });
  const route = fc.constantFrom(
    ['/tokensignin', {}, [400, 401, 403, 413, 415]],
    ['/risc/events', {}, [400, 413]],
    ['/introspect', bearer(APP_TOKEN), [200, 400, 413, 415]],
    ['/forward-auth', {}, [401, 400, 415]],
    ['/nonce', {}, []],
    ['/logout', {}, []],
    [`/admin/api/accounts/${user.id}/unblock`, bearer(API_TOKEN), []],
    [`/admin/api/flags/${user.id}/resolve`, bearer(API_TOKEN), []],
    ['/admin/resolve', bearer(API_TOKEN), []],
  );
  const names = ['idToken', 'credential', 'g_csrf_token', 'token', 'note', 'flag', 'eventCount'];
  const fields = (value) => fc.dictionary(fc.constantFrom(...names), value, { maxKeys: 3 });
  const json = fc.oneof(fields(oddValue), oddValue).map((value) => JSON.stringify(value) ?? '');
  const labelled = fc.oneof(
    fc.tuple(fc.constant('application/json'), json),
    fc.tuple(fc.constant(FORM['content-type']), fields(oddText).map(form)),
  );
  const request = labelled.chain(([type, body]) =>
    fc.oneof(
      fc.constant([type, body]),
      fc.tuple(fc.constant(type), mutated(body).map(asBytes)),
      fc.tuple(mutated(`${type}; charset=utf-8`).map(asHeader), fc.constant(body)),
      fc.constantFrom([type, '['.repeat(30_000)], [type, body.padEnd(70_000, 'x')]),
    ),
  );

  async function check([[path, headers, allowed], [type, body]]) {
    const response = await send('POST', path, { ...headers, 'content-type': type }, body);
    if (expectStatus(response, ...allowed).body.includes('"active":true')) {
      throw new Error('it was let in');
    }
  }
  await holds(t, 'bodies and content types', fc.tuple(route, request), check, 200);
}

async function oddCredentials(t, { send, signIn }) {
  const { token } = await signIn({ sub: 'holder' });
  const attempt = fc
    .constantFrom(
      ['/session', 'cookie', 'a=b; riscgate_session=', token],
      ['/forward-auth', 'cookie', 'riscgate_session=', token],
      ['/sessions', 'authorization', 'Bearer ', token],
      ['/admin/api/accounts', 'authorization', 'Bearer ', API_TOKEN],
      ['/admin/audit', 'authorization', 'Bearer ', API_TOKEN],
      ['/metrics', 'authorization', 'Bearer ', APP_TOKEN],
    )
    .chain(([path, name, prefix, secret]) => {
      const value = fc.oneof(
        mutated(prefix + secret),
        oddText.map((text) => prefix + text),
      );
      return fc.tuple(fc.constant({ path, name, secret }), value.map(asHeader));
    });

  async function check([{ path, name, secret }, value]) {
    const allowed = value.includes(secret) ? [200, 302, 303, 401] : [302, 303, 401];
    expectStatus(await send('GET', path, { [name]: value }), ...allowed);
  }
  await holds(t, 'cookies and authorization headers', attempt, check, 200);
}

async function oddQueries(t, { send, get }) {
  const { nextCursor, items } = await get('/accounts?limit=1');
  const lists = ['/flags', '/accounts', '/events', '/audit', '/audit.csv', '/webhooks'];
  const pages = ['', '/accounts', `/accounts/${items[0].id}`, '/events', '/audit', '/webhooks'];
  const path = fc.constantFrom(...lists.map((list) => `/api${list}`), ...pages);
  const position = fc.oneof(
    mutated(items[0].id),
    oddText.map((key) => items[0].id + key),
  );
  const cursor = fc.oneof(
    mutated(nextCursor),
    position.map((text) => Buffer.from(text).toString('base64url')),
  );
  const names = ['limit', 'cursor', 'q', 'q', 'status', 'sub', 'actor', 'accountId', 'from', 'to'];
  const parameter = fc.oneof(
    cursor.map((value) => `cursor=${inUrl(value)}`),
    fc.tuple(fc.constantFrom(...names, 'done'), oddText.map(inUrl)).map((pair) => pair.join('=')),
    fc.constantFrom('q=a', 'q=%', 'q=%ed%a0%80', 'status=resolved', 'limit[]=1', '__proto__=1'),
  );
  const url = fc.oneof(
    { weight: 4, arbitrary: fc.tuple(path, fc.array(parameter, { minLength: 1, maxLength: 2 })) },
    oddText.chain((id) =>
      fc.constantFrom([`/api/accounts/x${inUrl(id)}`, []], [`/accounts/x${inUrl(id)}/block`, []]),
    ),
  );

  async function check([route, parameters]) {
    const address = `/admin${route}?${parameters.join('&')}`;
    expectStatus(await send('GET', address, bearer(API_TOKEN)), 200, 400, 404, 414);
    expectStatus(await send('GET', address), 302, 303, 401, 404, 414);
  }
  await holds(t, 'cursors, queries and ids', url, check, 200);
}

/** Undefined if the settings are refused in the way that is meant for people. */
function read(env) {
  try {
    return loadConfig(env);
  } catch (error) {
    if (error instanceof SetupError) return undefined;
    throw error;
  }
}

async function oddDurations(t, { google, database }) {
  const SECONDS = { s: 1, m: 60, h: 3600, d: 86_400 };
  const amount = fc.constantFrom('0', '1', '01', '1.5', '-1', '1e3', '3650', '315360000', '9e99');
  const duration = fc.tuple(amount, fc.constantFrom('s', 'm', 'h', 'd', ' D', 'ms', ''));

  async function check([number, unit]) {
    const text = number + unit;
    const env = { SESSION_IDLE: text, SESSION_MAX_AGE: text, EVENT_RETENTION: text };
    if (!read({ ...google.env, ...env })) return;
    const app = await start(t, { ...env, DATABASE_URL: database }, { google });
    const session = await app.signIn({ sub: 'timed' });
    if (!(await app.isLive(session))) throw new Error('it never lived');
    app.clock.advance(Number(number) * SECONDS[unit.trim().toLowerCase()]);
    if (await app.isLive(session)) throw new Error('it outlived its time');
    await app.store.run(prune, app.config.eventRetention);
  }
  await holds(t, 'durations', duration, check, 20);
}

onEachStore('bad input causes no 5xx and no hang, and lets nobody in', async (t) => {
  const app = await startWithAdmin(t, { APP_API_TOKEN: APP_TOKEN });
  // These mostly wait for keys, so the others run meanwhile.
  const tampering = tamperedTokens(t, app);
  // The odd profiles and events come first, so that the lists have them to show.
  await oddIdTokens(t, app);
  await oddEvents(t, app);
  await oddBodies(t, app);
  await oddCredentials(t, app);
  await oddQueries(t, app);
  await tampering;
  await oddDurations(t, app);
});

tap.test('a mangled setting is read, or refused with a reason', async (t) => {
  // These two name files to open.
  const names = SETTING_NAMES.filter((name) => !/_FILE$|_CREDENTIALS$/.test(name));
  const plausible = ['14d', '3000', 'example.com', 'a@example.com', '127.0.0.1/8', API_TOKEN];
  const urls = ['https://a.example/v1beta', 'postgres://u:p@127.0.0.1/d', 'redis://127.0.0.1:1/0'];
  const value = fc.oneof(oddText, fc.constantFrom(...plausible, ...urls).chain(mutated));
  const check = ([name, text]) =>
    read({ GOOGLE_CLIENT_IDS: '1-a.apps.googleusercontent.com', [name]: text });
  await holds(t, 'settings', fc.tuple(fc.constantFrom(...names), value), check, 1000);
});
