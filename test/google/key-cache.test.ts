import { decodeJwt } from 'jose';
import t from 'tap';
import { createGoogleKeys } from '../../dist/google/keys.js';
import { fetchText } from '../../dist/network/fetch-text.js';
import { outcome, start } from '../support/app.js';
import { startEndpoint } from '../support/endpoint.js';

/** The app beside a simulator whose documents can fail or carry other headers. */
async function setUp(t) {
  const remote = { fetches: 0, status: 200, headers: {}, body: undefined };
  const extend = (server) =>
    server.addHook('onSend', async (request, reply, payload) => {
      if (request.url.endsWith('/certs')) remote.fetches++;
      reply.code(remote.status).headers(remote.headers);
      return remote.body ?? payload;
    });
  const app = await start(t, {}, { extend });
  const attempt = async () => outcome(await app.postToken(await app.google.idToken({ sub: '1' })));
  return { ...app, remote, attempt };
}

t.jobs = 4;

t.test('one fetch serves sign-ins and events until max-age minus Age', async (t) => {
  const { remote, attempt, push, clock } = await setUp(t);
  remote.headers = { 'cache-control': 'public, max-age=1000', age: '400' };
  await Promise.all([attempt(), attempt(), push('verification')]);
  clock.advance(599);
  await attempt();
  t.equal(remote.fetches, 1);
  clock.advance(2);
  await attempt();
  t.equal(remote.fetches, 2);
});

t.test('a new key works at once, and a withdrawn one stops', async (t) => {
  const { attempt, google, postToken } = await setUp(t);
  const old = await google.idToken({ sub: '1' });
  await attempt();
  await google.rotateKeys();
  t.equal(await attempt(), 200);
  t.equal(outcome(await postToken(old)), 200);
  await google.rotateKeys();
  t.equal(await attempt(), 200);
  t.equal(outcome(await postToken(old)), 'invalid_token');
});

t.test('a flood of unknown key ids shares one fetch', async (t) => {
  const { remote, attempt, google, postToken } = await setUp(t);
  const tokens = await Promise.all(
    Array.from({ length: 40 }, (_, n) => google.sign({ sub: '1' }, { kid: `made-up-${n}` })),
  );
  await attempt();
  const answers = await Promise.all(tokens.map((token) => postToken(token)));
  t.same(new Set(answers.map(outcome)), new Set(['invalid_token']));
  t.equal(remote.fetches, 2);
});

t.test('in an outage known keys serve for a day, and service then returns', async (t) => {
  const { remote, attempt, clock, push } = await setUp(t);
  await push('verification');
  remote.status = 500;
  clock.advance(23 * 3600);
  for (let n = 0; n < 20; n++) t.equal(await attempt(), 200);
  await t.resolves(push('verification'));
  t.ok(remote.fetches < 10, 'it does not fetch for every token');
  clock.advance(3601);
  t.equal(await attempt(), 'keys_unavailable');
  remote.status = 200;
  t.equal(await attempt(), 200);
});

t.test('an unknown key in an outage is a 503, so Google will resend', async (t) => {
  const { remote, google, postEvent, push } = await setUp(t);
  await push('verification');
  remote.status = 503;
  await google.rotateKeys();
  const response = await postEvent(await google.eventToken('verification'));
  t.same([response.statusCode, outcome(response)], [503, 'keys_unavailable']);
});

for (const body of ['<html>', '{"keys":[]}', `{"pad":"${'x'.repeat(300_000)}"}`]) {
  t.test(`an answer of ${body.slice(0, 11)} does not replace good keys`, async (t) => {
    const { remote, attempt, clock } = await setUp(t);
    await attempt();
    remote.body = body;
    clock.advance(7 * 3600);
    t.equal(await attempt(), 200);
    t.equal(remote.fetches, 2);
  });
}

t.test('with Google unreachable from the start, sessions are still checked', async (t) => {
  const before = await start(t);
  const session = await before.signIn({ sub: '1' });
  const { google, database } = before;
  await google.close();

  const after = await start(t, { DATABASE_URL: database }, { google });
  t.ok(await after.isLive(session));
  t.equal((await after.signIn({ sub: '1' })).code, 'keys_unavailable');
  t.equal((await after.postEvent(await google.eventToken('verification'))).statusCode, 503);
  t.equal((await after.postEvent('junk')).statusCode, 400, 'junk needs no keys');
});

t.test('a discovery document cannot send us to keys over plain http', async (t) => {
  const endpoint = await startEndpoint(t);
  // Reading the document fetches no keys, so nothing is sent to the address in it.
  function discover(jwks_uri) {
    endpoint.answer = (response) => response.end(JSON.stringify({ issuer: 'i', jwks_uri }));
    return createGoogleKeys(endpoint.url, { fetchText, clock: Date.now, onFetch() {} }).discovery();
  }
  t.has(await discover('https://keys.invalid/'), { jwksUrl: 'https://keys.invalid/' });
  await t.rejects(discover('http://keys.invalid/'), { reason: /not a public https URL/ });
});

t.test('a key published for another use or algorithm verifies nothing', async (t) => {
  for (const [change, expected] of [
    [{}, 200],
    [{ use: 'enc' }, 'invalid_token'],
    [{ alg: 'RS512' }, 'invalid_token'],
  ]) {
    const { remote, attempt, google } = await setUp(t);
    const [key] = (await (await fetch(google.env.GOOGLE_JWKS_URL)).json()).keys;
    remote.body = JSON.stringify({
      keys: [
        { ...key, ...change },
        { ...key, kid: 'another' },
      ],
    });
    t.equal(await attempt(), expected, JSON.stringify(change));
  }
});

t.test('a good signature is not enough if the header names a critical extension', async (t) => {
  const { google, postToken } = await setUp(t);
  const claims = decodeJwt(await google.idToken({ sub: '1' }));
  t.equal(outcome(await postToken(await google.sign(claims))), 200);
  const critical = await postToken(await google.sign(claims, { crit: ['b64'], b64: true }));
  t.match(critical.json(), { code: 'invalid_token', detail: /critical extensions/ });
});
