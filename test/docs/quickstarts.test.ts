// Set QUICKSTART_CLONE to a fresh clone, alone in its parent folder, to run the printed installs too.
import t from 'tap';
import { startSimulator } from '../../dist/simulator/simulator.js';
import { acceptAccessTokens } from '../support/access-tokens.js';
import { needs } from '../support/needs.js';
import { blocksOf, followQuickstart } from '../support/quickstart.js';

const clone = process.env.QUICKSTART_CLONE;

async function follow(t, name) {
  const google = await startSimulator({ clientId: '1234-abc.apps.googleusercontent.com' });
  t.teardown(() => google.close());
  const tokens = await acceptAccessTokens(t, google);
  // The client ID must come from the page.
  const env = { ...google.env, ...tokens.env, ACCESS_TOKEN: tokens.grant() };
  delete env.GOOGLE_CLIENT_IDS;
  const terminal = await followQuickstart(t, `docs/getting-started/${name}.md`, { env, clone });
  const status = await google.push(google.stream.url, 'verification');
  t.equal(status, 202, 'the registered URL takes an event');
  return { google, terminal };
}

t.test('the receiver quickstart', needs(), (t) => follow(t, 'receiver'));
t.test('the own-login quickstart', needs(), (t) => follow(t, 'own-login'));

t.test('the Fastify quickstart', needs(), async (t) => {
  const { terminal } = await follow(t, 'fastify-plugin');
  const page = await fetch(`${terminal.url}/auth/login?return_to=/me`);
  t.equal(page.status, 200, 'the sign-in page');
});

t.test('the service quickstart, and then the checklist for no events', needs(), async (t) => {
  const { google, terminal } = await follow(t, 'service');
  const definitions = blocksOf('docs/getting-started/going-live.md')[0].code;
  await terminal.run(definitions.replace(/^token \|.*/m, ''));
  const [verify, status, probe] = blocksOf('docs/guides/no-events.md').map(
    ({ code }) =>
      async () =>
        (await terminal.run(code)).stdout,
  );

  t.match(await verify(), 'Asked Google for a test event', 'the test event');
  t.match(await probe(), /^HTTP\/1.1 400 .*"err":"invalid_request"/s, 'an invalid token');
  google.stream.events = [];
  t.match(await status(), 'Google will not send', 'missing types');
  google.stream.status = 'disabled';
  t.match(await status(), 'The stream is disabled', 'a disabled stream');
  google.stream.url = `${terminal.url}/staging`;
  t.match(await status(), 'Events go to', 'another environment');
  google.stream.url = undefined;
  t.match(await status(), 'No stream is registered', 'no stream');
});
