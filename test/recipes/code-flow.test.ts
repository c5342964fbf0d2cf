import { createHash } from 'node:crypto';
import { decodeJwt } from 'jose';
import t from 'tap';
import { startSimulator } from '../../dist/simulator/simulator.js';

let now = Date.now();
const google = await startSimulator({ clock: () => now });
t.teardown(() => google.close());
const endpoints = await (await fetch(`${google.url}/.well-known/openid-configuration`)).json();
const client = { client_id: google.clientId, redirect_uri: 'http://localhost:1/back' };
const VERIFIER = 'v'.repeat(43);

function authorize(changes = {}) {
  const query = new URLSearchParams({
    ...client,
    response_type: 'code',
    scope: 'openid email',
    login_hint: '7',
    state: 'a&b',
    nonce: 'once',
    code_challenge: createHash('sha256').update(VERIFIER).digest('base64url'),
    code_challenge_method: 'S256',
    ...changes,
  });
  return fetch(`${endpoints.authorization_endpoint}?${query}`, { redirect: 'manual' });
}

const answered = async () => new URL((await authorize()).headers.get('location')).searchParams;

async function redeem(code, changes = {}) {
  const grant = { grant_type: 'authorization_code', client_secret: 'any', code_verifier: VERIFIER };
  const body = new URLSearchParams({ ...client, ...grant, code, ...changes });
  const response = await fetch(endpoints.token_endpoint, { method: 'POST', body });
  return { status: response.status, ...(await response.json()) };
}

t.test('a code gives tokens for the person in login_hint, once', async (t) => {
  const answer = await answered();
  t.equal(answer.get('state'), 'a&b');
  const tokens = await redeem(answer.get('code'));
  t.has(decodeJwt(tokens.id_token), { iss: endpoints.issuer, sub: '7', nonce: 'once' });
  const userinfo = (token) =>
    fetch(endpoints.userinfo_endpoint, { headers: { authorization: `Bearer ${token}` } });
  t.has(await (await userinfo(tokens.access_token)).json(), {
    sub: '7',
    email: 'user7@example.com',
  });
  t.equal((await userinfo('junk')).status, 401);
  t.has(await redeem(answer.get('code')), { status: 400, error: 'invalid_grant' });
});

t.test('profile or email alone brings openid with it, as at Google', async (t) => {
  const full = (name) => `https://www.googleapis.com/auth/userinfo.${name}`;
  for (const [scope, granted] of [
    ['profile email', `openid ${full('profile')} ${full('email')}`],
    [full('email'), `openid ${full('email')}`],
    ['openid email', `openid ${full('email')}`],
  ]) {
    const back = new URL((await authorize({ scope })).headers.get('location'));
    const tokens = await redeem(back.searchParams.get('code'));
    t.equal(tokens.scope, granted, `the scopes granted for ${scope}`);
    t.equal(decodeJwt(tokens.id_token).sub, '7', `the ID token for ${scope}`);
  }
});

t.test('the older userinfo path takes the access token in the query', async (t) => {
  const tokens = await redeem((await answered()).get('code'));
  const userinfo = (token) => fetch(`${google.url}/oauth2/v3/userinfo?access_token=${token}`);
  t.equal((await (await userinfo(tokens.access_token)).json()).sub, '7', 'a real token');
  t.equal((await userinfo('junk')).status, 401, 'an unknown token');
});

t.test('a bad request is not redirected, and nor is one for another machine', async (t) => {
  for (const [name, value] of [
    ['redirect_uri', 'https://app.invalid/back'],
    ['redirect_uri', 'http://localhost@app.invalid/'],
    ['redirect_uri', 'javascript://localhost/'],
    ['redirect_uri', '/back'],
    ['client_id', 'another'],
    ['login_hint', ''],
    ['response_type', 'token'],
    ['scope', 'https://www.googleapis.com/auth/drive.file'],
  ]) {
    const response = await authorize({ [name]: value });
    t.equal(response.headers.get('location'), null);
    t.match((await response.json()).error_description, name);
  }
});

t.test('a code needs its client, address and verifier, within ten minutes', async (t) => {
  for (const [changes, status, error] of [
    [{ code_verifier: 'wrong' }, 400, 'invalid_grant'],
    [{ redirect_uri: 'http://localhost:1/other' }, 400, 'redirect_uri_mismatch'],
    [{ client_id: 'another' }, 401, 'invalid_client'],
    [{ client_secret: '' }, 401, 'invalid_client'],
    [{ grant_type: 'constructor' }, 400, 'unsupported_grant_type'],
  ])
    t.has(await redeem((await answered()).get('code'), changes), { status, error });
  const code = (await answered()).get('code');
  now += 600_000;
  t.has(await redeem(code), { status: 400, error: 'invalid_grant' });
});
