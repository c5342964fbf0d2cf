import { createPublicKey } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { OAuth2Client } from 'google-auth-library';
import t from 'tap';
import { start } from '../support/app.js';

const { google, postToken, clock } = await start(t);
const now = clock.seconds();
const token = (claims = {}) => google.idToken({ sub: '1', iat: now, ...claims });
const encode = (json) => Buffer.from(JSON.stringify(json)).toString('base64url');
const good = await token();
const [header, payload, signature] = good.split('.');
const claims = JSON.parse(Buffer.from(payload, 'base64url'));
const { keys } = await (await fetch(google.env.GOOGLE_JWKS_URL)).json();
const [{ kid }] = keys;

const BOTH_ACCEPT = {
  'a plain token': good,
  'an issuer with no scheme': await token({ iss: 'accounts.google.com' }),
  'a mobile azp': await token({ azp: '1-android.apps.googleusercontent.com' }),
  'only the five claims always present': await token({ azp: undefined, email: undefined }),
  'expired within the skew': await token({ iat: now - 3800, exp: now - 200 }),
  'issued ahead within the skew': await token({ iat: now + 200 }),
  'a nonce the app never chose': await token({ nonce: 'from-the-sdk' }),
};

const BOTH_REFUSE = {
  expired: await token({ iat: now - 4000, exp: now - 301 }),
  'issued in the future': await token({ iat: now + 400 }),
  'exp a day ahead': await token({ exp: now + 90_000 }),
  'no exp': await token({ exp: undefined }),
  'no iat': await google.sign({ ...claims, iat: undefined }),
  'no aud': await token({ aud: undefined }),
  'another audience': await token({ aud: '2-other.apps.googleusercontent.com' }),
  'a list as audience': await token({ aud: [google.clientId] }),
  'another issuer': await token({ iss: 'https://accounts.google.com.evil.example' }),
  'the event issuer': await token({ iss: 'https://accounts.google.com/' }),
  'changed claims': `${header}.${encode({ ...claims, sub: '2' })}.${signature}`,
  'no signature': `${encode({ alg: 'none', kid })}.${payload}.`,
  'an HMAC header': `${encode({ alg: 'HS256', kid })}.${payload}.${signature}`,
  'an unknown key': await google.sign(claims, { kid: 'unknown' }),
  'no kid': await google.sign(claims, { kid: undefined }),
  'two parts': `${header}.${payload}`,
};

// Each of these is a row of the table in docs/reference/http-api.md.
const ONLY_WE_REFUSE = {
  'no `sub`': await google.sign({ ...claims, sub: undefined }),
  'an `events` claim': await token({ events: {} }),
  "a service account's email": await token({ email: 'bot@p.iam.gserviceaccount.com' }),
  "a service account's `azp`": await token({ azp: '108000000000000000000', email: undefined }),
  '`nbf` in the future': await token({ nbf: now + 400 }),
  'times written as strings': await token({ exp: String(now + 3600) }),
  '`iss` of `googleapis.com`': await token({ iss: 'googleapis.com' }),
};

async function verdicts(idToken) {
  const pem = createPublicKey({ key: keys[0], format: 'jwk' }).export({
    type: 'spki',
    format: 'pem',
  });
  // What verifyIdToken() calls once it has fetched the certificates.
  const client = new OAuth2Client();
  const theirs = await client
    .verifySignedJwtWithCertsAsync(idToken, { [kid]: pem }, [google.clientId], client.issuers)
    .then(
      () => 200,
      () => 401,
    );
  return { ours: (await postToken(idToken)).statusCode, theirs };
}

for (const [title, table, expected] of [
  ['we and google-auth-library accept', BOTH_ACCEPT, { ours: 200, theirs: 200 }],
  ['we and google-auth-library refuse', BOTH_REFUSE, { ours: 401, theirs: 401 }],
  ['only we refuse', ONLY_WE_REFUSE, { ours: 401, theirs: 200 }],
]) {
  t.test(title, async (t) => {
    for (const [name, one] of Object.entries(table)) t.same(await verdicts(one), expected, name);
  });
}

t.test('each difference is documented', async (t) => {
  const page = readFileSync('docs/reference/http-api.md', 'utf8');
  for (const name of Object.keys(ONLY_WE_REFUSE)) t.ok(page.includes(`| ${name}`), name);
});
