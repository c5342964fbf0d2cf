import * as client from 'openid-client';
import t from 'tap';
import { startChild } from '../../scripts/harness/child.js';
import { recipe } from '../../scripts/harness/recipes.js';
import { API_TOKEN, startWithAdmin } from '../support/admin.js';
import { bearer, start } from '../support/app.js';

const APP_API_TOKEN = 'an-app-api-token+of/32=characters!';

t.test('openid-client and curl see a session live, then dead', async (t) => {
  const { server, signIn, push, clock } = await start(t, { APP_API_TOKEN });
  const url = await server.listen({ host: '127.0.0.1', port: 0 });
  const clients = [
    client.ClientSecretBasic(APP_API_TOKEN),
    (_server, _client, _body, headers) => headers.set('authorization', `Bearer ${APP_API_TOKEN}`),
  ].map((auth) => {
    const metadata = { issuer: url, introspection_endpoint: `${url}/introspect` };
    const config = new client.Configuration(metadata, 'app', {}, auth);
    client.allowInsecureRequests(config);
    return config;
  });

  const { token, user, session } = await signIn({ sub: '1' });
  for (const config of clients) {
    const expected = { active: true, sub: '1', sid: session.id, iat: clock.seconds(), user };
    t.has(await client.tokenIntrospection(config, token), expected);
  }
  const script = recipe('introspect.sh').replace('http://127.0.0.1:3000', url);
  const env = { PATH: process.env.PATH, APP_API_TOKEN, SESSION: token };
  t.match((await startChild('sh', ['-c', script], { env }).exited).stdout, '"active":true');

  await push('account-disabled:hijacking', { sub: '1' });
  for (const dead of [token, 'junk'])
    t.strictSame(await client.tokenIntrospection(clients[0], dead), { active: false });
});

t.test('only APP_API_TOKEN may ask', async (t) => {
  for (const env of [{ APP_API_TOKEN }, {}]) {
    const { send, signIn } = await startWithAdmin(t, env);
    const { token } = await signIn({ sub: '1' });
    for (const headers of [{}, bearer(token), bearer(API_TOKEN), { authorization: 'Basic YTo=' }]) {
      t.equal((await send('POST', '/introspect', headers, { token })).statusCode, 401);
    }
  }
});

t.test("a caller is refused in OAuth's terms, and a secret may hold + and %", async (t) => {
  const secret = 'a+secret%41with%2Bsigns%-of-32-characters';
  const { server, send } = await start(t, { APP_API_TOKEN: secret });
  const url = await server.listen({ host: '127.0.0.1', port: 0 });
  function ask(auth) {
    const metadata = { issuer: url, introspection_endpoint: `${url}/introspect` };
    const config = new client.Configuration(metadata, 'app', {}, auth);
    client.allowInsecureRequests(config);
    return client.tokenIntrospection(config, 'junk').catch((error) => error);
  }
  const header = (value) => (_server, _client, _body, headers) =>
    headers.set('authorization', value);
  for (const auth of [client.ClientSecretBasic(secret), header(`Basic ${btoa(`app:${secret}`)}`)]) {
    t.same(await ask(auth), { active: false });
  }

  const realm = 'riscgate';
  const challenge = (scheme, error) => ({ scheme, parameters: { realm, ...(error && { error }) } });
  for (const [auth, error, challenges] of [
    [client.ClientSecretBasic('wrong'), 'invalid_client', [challenge('basic', 'invalid_client')]],
    [header('Basic'), 'invalid_client', [challenge('basic', 'invalid_client')]],
    [header('Bearer wrong'), 'invalid_token', [challenge('bearer', 'invalid_token')]],
    [client.None(), 'invalid_client', [challenge('bearer'), challenge('basic')]],
  ]) {
    const { cause, response } = await ask(auth);
    t.same(cause, challenges);
    t.has(await response.json(), {
      error,
      status: 401,
      code: 'invalid_token',
      type: 'about:blank',
    });
  }
  const { headers } = await send('POST', '/introspect', { authorization: 'Basic YTpi' });
  t.match(headers, { 'content-type': /^application\/json/, 'cache-control': 'no-store' });
});
