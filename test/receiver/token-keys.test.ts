import { createHash } from 'node:crypto';
import fc from 'fast-check';
import t from 'tap';
import { matchesRefreshToken, namesRefreshToken, refreshTokenKeys } from '../../dist/index.js';
import * as receiver from '../../dist/receiver/index.js';
import { tokenKeyOf } from '../../dist/receiver/token-keys.js';

const HASHED = 'hash_base64_sha512_sha512';
const sha512 = (data) => createHash('sha512').update(data).digest();

const INNER = [
  (digest) => digest,
  (digest) => digest.toString('hex'),
  (digest) => digest.toString('hex').toUpperCase(),
];
const OUTER = [
  (digest) => digest.toString('base64'),
  (digest) => digest.toString('base64').replaceAll('=', ''),
  (digest) => digest.toString('base64url'),
  (digest) => `${digest.toString('base64url')}==`,
  (digest) => digest.toString('base64').replace(/.{76}/, '$&\r\n'),
];
/** Each way in which Google may name a token. */
const NAMINGS = [
  (token) => ({ tokenIdentifierAlg: 'prefix', token: token.slice(0, 16) }),
  ...INNER.flatMap((inner) =>
    OUTER.map((outer) => (token) => ({
      tokenIdentifierAlg: HASHED,
      token: outer(sha512(inner(sha512(token)))),
    })),
  ),
];

async function verdicts(data, refreshToken) {
  const isAmongKeys = (await refreshTokenKeys(refreshToken)).includes(await tokenKeyOf(data));
  return {
    isAmongKeys,
    matches: matchesRefreshToken({ type: 'token.revoked', data }, refreshToken),
  };
}

t.test('both entries export the one function', async (t) => {
  t.equal(receiver.refreshTokenKeys, refreshTokenKeys);
  t.equal(namesRefreshToken, matchesRefreshToken);
});

t.test('the keys that apps have stored never change', async (t) => {
  // Worked out with sha256sum and sha512sum.
  t.strictSame(await refreshTokenKeys('1//0a-refresh-token-of-the-app'), [
    '91e91af997b756f9db86b30210ab5c08112dd0a92123895fd72cd8ffb741d045',
    'b2b38ad533e03a249753a03bece6399ea02054ff64c233b73085e5e9e743d4b6',
    'f5aa0dc1932f7820a0257cfb1262eca906fee070c9e47a74418fed12e17908df',
    '8611226023bbad53187633625ccd148e5c6b8fb3052f4c9a821f5be732ad887e',
  ]);
});

t.test('every encoding names its token, and no other', async (t) => {
  for (const name of NAMINGS) {
    const data = name('1//0a-refresh-token-of-the-app');
    const own = await verdicts(data, '1//0a-refresh-token-of-the-app');
    const other = await verdicts(data, '1//0another-refresh-token');
    t.strictSame(
      { own, other },
      { own: { isAmongKeys: true, matches: true }, other: { isAmongKeys: false, matches: false } },
      data.token,
    );
  }
});

t.test('tokenKey is among the keys exactly when matchesRefreshToken accepts', async (t) => {
  const tokens = fc.string({ minLength: 1, maxLength: 120, size: 'max' });
  const damage = fc.record({
    at: fc.oneof(fc.nat(90), fc.integer({ min: 84, max: 90 })),
    removed: fc.nat(1),
    added: fc.string({ unit: fc.constantFrom(...'=Aa+_ \n.é'), maxLength: 2 }),
    alg: fc.option(fc.constantFrom('prefix', HASHED, 'plain'), { freq: 2 }),
    suffix: fc.constantFrom('', '', 'x'),
  });
  const seen = { true: 0, false: 0 };
  const agree = fc.asyncProperty(
    tokens,
    fc.constantFrom(...NAMINGS),
    damage,
    async (held, name, { at, removed, added, alg, suffix }) => {
      const { tokenIdentifierAlg, token } = name(held + suffix);
      const data = {
        tokenIdentifierAlg: alg ?? tokenIdentifierAlg,
        token: token.slice(0, at) + added + token.slice(at + removed),
      };
      const { isAmongKeys, matches } = await verdicts(data, held);
      seen[matches]++;
      return isAmongKeys === matches;
    },
  );
  await fc.assert(agree, { seed: 1, numRuns: 2000 });
  t.ok(seen.true > 100 && seen.false > 100, `both verdicts were tried: ${JSON.stringify(seen)}`);
});

t.test('what is no refresh token is refused', async (t) => {
  for (const value of ['', undefined, null, { refresh_token: '1//0' }])
    await t.rejects(refreshTokenKeys(value), { code: 'invalid_request' });
});
