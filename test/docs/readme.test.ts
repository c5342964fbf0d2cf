import t from 'tap';
import { riscgate } from '../../scripts/harness/riscgate.js';
import { startSimulator } from '../../dist/testing.js';
import { needs } from '../support/needs.js';
import { blocksOf, linkedProject, openTerminal } from '../support/quickstart.js';

const blocks = blocksOf('README.md');
const snippets = blocks.filter(({ language }) => language === 'js').map(({ code }) => code);
const [RECEIVER, AUTHJS, FASTIFY] = snippets;
const HIJACKING = 'account-disabled:hijacking';

/** Libraries have Google's hosts built in, so the snippet's `fetch` sends them to the simulator. */
const REROUTE = `
const realFetch = fetch;
globalThis.fetch = async (input, init) => {
  const { origin, pathname } = new URL(input);
  const response = await realFetch(process.env.SIMULATOR + pathname, init);
  if (!pathname.startsWith('/.well-known/')) return response;
  const text = (await response.text()).replaceAll(process.env.SIMULATOR, origin);
  return Response.json(JSON.parse(text));
};`;

async function prepare(t, snippet, settings = {}) {
  const google = await startSimulator();
  t.teardown(() => google.close());
  const env = { ...google.env, SIMULATOR: google.url, AUTH_GOOGLE_ID: google.clientId };
  const folder = linkedProject(['fastify', 'express', '@auth/express']);
  const terminal = await openTerminal(t, folder, { ...env, ...settings });
  terminal.save('reroute.js', REROUTE);
  terminal.save('server.js', snippet);
  return { google, terminal, url: terminal.url };
}

/** Goes through Auth.js's redirects as a browser would, and gives the session's cookie. */
async function signInWithAuthjs(url, google) {
  let cookie = '';
  async function send(target, init = {}) {
    const response = await fetch(target, { ...init, headers: { cookie }, redirect: 'manual' });
    const pairs = response.headers.getSetCookie().map((line) => line.split(';')[0]);
    cookie = pairs.join('; ') || cookie;
    return response;
  }
  const body = new URLSearchParams(await (await send(`${url}/auth/csrf`)).json());
  const toGoogle = await send(`${url}/auth/signin/google`, { method: 'POST', body });
  const { pathname, search } = new URL(toGoogle.headers.get('location'));
  const toApp = await send(`${google.url}${pathname}${search}&login_hint=42`);
  await send(toApp.headers.get('location'));
  return cookie;
}

t.equal(snippets.length, 3, 'each snippet has a test below');

t.test("the README's transcript is the demo's", needs(), async (t) => {
  const { stdout } = await riscgate(['demo', '--once']).exited;
  const transcript = stdout.match(/^ {2}✓.*\n/gm).join('');
  t.equal(blocks.find(({ language }) => language === 'text').code, transcript);
});

t.test("the README's receiver reports a hijacking", needs(), async (t) => {
  const { google, terminal } = await prepare(t, RECEIVER);
  const body = await google.eventToken(HIJACKING, { sub: '42', iat: 1_700_000_000 });
  terminal.save(
    'post.js',
    `import { POST } from './server.js';
     const request = new Request('http://localhost', { method: 'POST', body: process.argv[2] });
     console.log((await POST(request)).status);`,
  );
  const { stdout } = await terminal.run(`node --import ./reroute.js post.js ${body}`);
  t.equal(stdout, 'End the sessions that 42 began by 2023-11-14T22:13:20.000Z.\n202\n');
});

t.test("the README's Auth.js app ends a hijacked session", needs(), async (t) => {
  const secrets = { AUTH_SECRET: 's'.repeat(32), AUTH_GOOGLE_SECRET: 'secret' };
  const { google, terminal, url } = await prepare(t, AUTHJS, secrets);
  await terminal.serve('node --import ./reroute.js server.js');
  t.equal((await fetch(`${url}/me`)).status, 401, 'signed out');

  const cookie = await signInWithAuthjs(url, google);
  const visit = () => fetch(`${url}/me`, { headers: { cookie } });
  t.equal((await visit()).status, 200, 'signed in');

  const pushed = await google.push(`${url}/riscgate/risc/events`, HIJACKING, { sub: '42' });
  t.equal(pushed, 202, 'the event');
  t.equal((await visit()).status, 401, 'after the event');
});

t.test("the README's Fastify app ends a hijacked session", needs(), async (t) => {
  const { google, terminal, url } = await prepare(t, FASTIFY);
  await terminal.serve('node server.js');
  t.equal((await fetch(`${url}/me`)).status, 401, 'signed out');
  t.equal((await fetch(`${url}/auth/login`)).status, 200, 'the sign-in page');

  const body = new URLSearchParams({ idToken: await google.idToken({ sub: '42' }) });
  const { token } = await (await fetch(`${url}/auth/tokensignin`, { method: 'POST', body })).json();
  const visit = () => fetch(`${url}/me`, { headers: { authorization: `Bearer ${token}` } });
  t.equal((await visit()).status, 200, 'signed in');

  const pushed = await google.push(`${url}/auth/risc/events`, HIJACKING, { sub: '42' });
  t.equal(pushed, 202, 'the event');
  t.equal((await visit()).status, 401, 'after the event');
});
