import t from 'tap';
import { bearer } from '../support/app.js';
import { needs } from '../support/needs.js';
import {
  behind,
  edit,
  narrowedRecipe,
  printedRecipe,
  PROXIES,
  releasedRecipe,
} from '../support/proxies.js';

const BROWSER = { accept: 'text/html' };
const ORIGIN = 'https://spa.example.com';
const PREFLIGHT = { origin: ORIGIN, 'access-control-request-method': 'PUT' };
const POSING = { ...PREFLIGHT, 'x-forwarded-method': 'OPTIONS' };
const ANN = { sub: '1', email: 'ann@example.com', hd: 'example.com' };
const EVE = { sub: '2', email: 'eve@gmail.com' };

const returnOf = ({ headers }) => new URL(headers.location).searchParams.get('return_to');

for (const proxy of PROXIES) {
  t.test(
    `${proxy} passes the app's own paths and headers, and no forgery`,
    needs(proxy),
    async (t) => {
      const { ask, app, signIn } = await behind(t, proxy);
      const { token, user } = await signIn({ ...ANN, name: undefined });
      const forged = {};
      for (const name of ['User', 'Sub', 'Email', 'Name'])
        for (const first of '-_.')
          for (const second of '-_.') forged[`X${first}Auth${second}${name}`] = 'root';
      const own = { 'x-auth-token': 'own', 'x-auth-username': 'own' };

      t.equal((await ask('/authors')).status, 401, '/authors is guarded');
      await ask('/authors', { ...bearer(token), ...forged, ...own });
      const [{ url, headers }] = app.received.splice(0);
      t.equal(url, '/authors');
      // Caddy and Traefik send an empty header, and nginx sends none.
      const filled = Object.entries(headers).filter(
        ([name, value]) => /^x.auth/.test(name) && value,
      );
      t.strictSame(Object.fromEntries(filled), {
        ...own,
        'x-auth-user': user.id,
        'x-auth-sub': ANN.sub,
        'x-auth-email': ANN.email,
      });

      for (const connection of ['X-Auth-Sub', 'close, x-auth-SUB', ['keep-alive', 'X-Auth-Sub']]) {
        const { status } = await ask('/', { ...bearer(token), ...forged, connection });
        t.strictSame(
          { status, sub: app.received.pop()?.headers['x-auth-sub'] },
          proxy === 'caddy' ? { status: 400, sub: undefined } : { status: 200, sub: ANN.sub },
          `Connection: ${connection}`,
        );
      }
    },
  );

  const setUps = [
    ["today's", printedRecipe(proxy), 'balancer'],
    ["d6b29c5's", releasedRecipe(proxy), 'balancer'],
    ...(proxy === 'traefik' ? [["today's", printedRecipe(proxy), 'proxy']] : []),
  ];
  for (const [which, text, tls] of setUps) {
    t.test(
      `${which} ${proxy} recipe, with TLS ended by the ${tls}`,
      needs(proxy, 'openssl'),
      async (t) => {
        const { ask, url, app } = await behind(
          t,
          proxy,
          { ALLOWED_ORIGINS: ORIGIN },
          { text, tls },
        );
        const page = '/docs?a=1&b=%20';
        t.equal(returnOf(await ask(page, BROWSER)), url + page, 'the way back is kept');
        t.strictSame(
          {
            posingDelete: (await ask(page, POSING, 'DELETE')).status,
            posingGet: (await ask(page, POSING)).status,
            preflight: (await ask(page, PREFLIGHT, 'OPTIONS')).status,
            reachedApp: app.received.length,
          },
          { posingDelete: 401, posingGet: 401, preflight: 200, reachedApp: 1 },
        );
      },
    );
  }

  t.test(`${proxy} opens an app to the listed people alone`, needs(proxy), async (t) => {
    const { ask, app, signIn, url } = await behind(t, proxy, {}, { text: narrowedRecipe(proxy) });
    const ann = bearer((await signIn(ANN)).token);
    const eve = bearer((await signIn(EVE)).token);
    t.equal(returnOf(await ask('/docs', BROWSER)), `${url}/docs`, 'a stranger is sent to sign in');

    const { status, headers, body } = await ask('/docs', { ...eve, ...BROWSER });
    t.strictSame({ status, location: headers.location }, { status: 403, location: undefined });
    t.match(body, `${url}/auth/logout?return_to=${encodeURIComponent(`${url}/docs`)}`);
    t.equal((await ask('/docs', eve, 'DELETE')).status, 403, "Eve's DELETE");
    for (const query of [`allowed_emails=${EVE.email}`, `,${EVE.email}`, 'allowed_emails='])
      t.equal((await ask(`/?${query}`, eve)).status, 403, `Eve asks for ?${query}`);
    t.equal(app.received.length, 0, 'nothing reached the app');
    t.equal((await ask('/?allowed_email=x', ann)).status, 200, "Ann's query is the app's affair");
  });

  t.test(`${proxy} lets nobody in when the list's name is misspelt`, needs(proxy), async (t) => {
    const text = edit(narrowedRecipe(proxy), 'allowed_emails', 'alowed_emails');
    const { ask, signIn, logged } = await behind(t, proxy, {}, { text });
    const { status } = await ask('/', bearer((await signIn(ANN)).token));
    t.equal(status, proxy === 'nginx' ? 500 : 400);
    t.match(logged(), 'alowed_emails');
  });
}

t.test(
  'with trustForwardHeader: true, the second guard still holds',
  needs('traefik', 'openssl'),
  async (t) => {
    async function posingDelete(text) {
      const { ask } = await behind(
        t,
        'traefik',
        { ALLOWED_ORIGINS: ORIGIN },
        { text, tls: 'balancer' },
      );
      return (await ask('/', POSING, 'DELETE')).status;
    }
    const trusting = (text) => edit(text, 'trustForwardHeader: false', 'trustForwardHeader: true');
    const printed = printedRecipe('traefik');
    const unguarded = edit(printed, 'drop-forwarded-method, ', '');
    t.strictSame(
      {
        firstGuardAlone: await posingDelete(unguarded),
        secondGuardAlone: await posingDelete(trusting(printed)),
        neither: await posingDelete(trusting(unguarded)),
      },
      { firstGuardAlone: 401, secondGuardAlone: 401, neither: 200 },
    );
  },
);

t.test('a list written on auth_request lets nobody in', needs('nginx'), async (t) => {
  const line = `auth_request /_riscgate?allowed_emails=${ANN.email};`;
  const text = edit(printedRecipe('nginx'), 'auth_request /_riscgate;', line);
  const { ask, app, signIn } = await behind(t, 'nginx', {}, { text });
  t.strictSame(
    {
      stranger: (await ask('/')).status,
      eve: (await ask('/', bearer((await signIn(EVE)).token))).status,
      reachedApp: app.received.length,
    },
    { stranger: 500, eve: 500, reachedApp: 0 },
  );
});

t.test(
  "where Caddy passes on the visitor's query, it cannot widen access",
  needs('caddy'),
  async (t) => {
    async function statuses(uri, query) {
      const text = edit(printedRecipe('caddy'), '/forward-auth?redirect=true', uri);
      const { ask, signIn } = await behind(t, 'caddy', {}, { text });
      const eve = bearer((await signIn(EVE)).token);
      return {
        harmless: (await ask('/?page=2&email=a@example.com&allow_cookies=1', eve)).status,
        withList: (await ask(`/?${query}`, eve)).status,
      };
    }
    t.strictSame(
      await statuses('/forward-auth', `allowed_emails=${ANN.email}`),
      { harmless: 200, withList: 403 },
      'with no query of its own',
    );
    t.strictSame(
      await statuses(
        `/forward-auth?allowed_emails=${ANN.email}&{query}`,
        `allowed_emails=${EVE.email}`,
      ),
      { harmless: 403, withList: 400 },
      'after its own list',
    );
  },
);
