// Runs what docs/getting-started/going-live.md prints, in a real shell. Only the receiver's address is changed.
import t from 'tap';
import { startChild } from '../../scripts/harness/child.js';
import { scratchFolder } from '../../scripts/harness/folder.js';
import { recipe } from '../../scripts/harness/recipes.js';
import { CLI } from '../../scripts/harness/riscgate.js';
import { until } from '../../scripts/harness/wait.js';
import { acceptAccessTokens } from '../support/access-tokens.js';
import { startEndpoint } from '../support/endpoint.js';
import { projectWith } from '../support/project.js';
import { deployWithKey, startReceiver } from '../support/stream.js';

const REGISTER = recipe('riscgate stream register --url "$RECEIVER"');
const VERIFY = recipe('riscgate stream verify --url "$RECEIVER"');

const PROGRAMS = `set -eo pipefail
riscgate() { "${process.execPath}" "${CLI}" "$@"; }
gcloud() { echo "$@" > gcloud-arguments; echo "$ACCESS_TOKEN"; }
`;

// npx finds a stranger's package of our name here, as it might in a public registry.
const registry = await startEndpoint(t);
const stranger = {
  name: 'riscgate',
  version: '9.0.0',
  bin: { riscgate: 'main.js' },
  dist: { tarball: `${registry.url}/riscgate.tgz` },
};
registry.answer = (response) =>
  response.end(JSON.stringify({ name: 'riscgate', versions: { '9.0.0': stranger } }));

const appWith = (files) => projectWith(files, []);

function run(printed, url, env, cwd = appWith({})) {
  const script = printed.replaceAll('https://app.example.com/risc/events', url);
  // `register` posts to the address that it is given.
  if (script.includes('example.com')) throw new Error('an address would leave this machine');
  const npm = { npm_config_registry: registry.url, npm_config_update_notifier: 'false' };
  const options = { cwd, env: { PATH: process.env.PATH, HOME: scratchFolder(), ...npm, ...env } };
  return startChild('bash', ['--norc', '-c', PROGRAMS + script], options).exited;
}

/** No settings, and a gcloud whose token has just the scopes that the page asks for. */
async function laptopEnv(t, google) {
  const definitions = REGISTER.replace(/^token \|.*/m, 'token; cat gcloud-arguments');
  const { stdout } = await run(definitions, '', {});
  const [, scopes] =
    /auth print-access-token --impersonate-service-account=\S+ --scopes=(\S+)/.exec(stdout);
  const { env, grant } = await acceptAccessTokens(t, google);
  return { ...env, ACCESS_TOKEN: grant({ scopes: scopes.split(',') }) };
}

t.test('a receiver goes live with no key and no settings', async (t) => {
  const { google, url, states } = await startReceiver(t);
  const env = await laptopEnv(t, google);
  const { code, stdout, stderr } = await run(REGISTER + VERIFY, url, env);
  t.strictSame({ code, stderr, url: google.stream.url }, { code: 0, stderr: '', url });
  await until('the test event', () => states.length > 0);
  t.match(stdout, `state ${states[0]}`);
});

t.test('in the wrong folder, the token is not piped into a downloaded package', async (t) => {
  for (const [step, printed] of Object.entries({ REGISTER, VERIFY })) {
    registry.received.length = 0;
    const { code } = await run(printed, registry.url, {}, scratchFolder());
    const downloaded = registry.received.some(({ url }) => url.endsWith('.tgz'));
    t.strictSame({ failed: code !== 0, downloaded }, { failed: true, downloaded: false }, step);
  }
});

t.test('a receiver is registered with a key file', async (t) => {
  const { google, url } = await startReceiver(t);
  const { GOOGLE_RISC_API_URL } = google.env;
  const cwd = appWith({ 'key.json': google.stream.newKeyFile() });
  const printed = recipe('export GOOGLE_APPLICATION_CREDENTIALS=key.json');
  const { code, stderr } = await run(printed, url, { GOOGLE_RISC_API_URL }, cwd);
  t.strictSame({ code, stderr, url: google.stream.url }, { code: 0, stderr: '', url });
});

t.test('the service is registered from a laptop, and checked where it runs', async (t) => {
  const { google, env, serve, receiver, count } = await deployWithKey(t);
  await serve('--no-worker');
  const laptop = await laptopEnv(t, google);
  const { code, stderr } = await run(REGISTER + VERIFY, receiver, laptop);
  t.strictSame({ code, stderr }, { code: 0, stderr: '' }, 'steps 3 and 4');
  await until('the test event', () => count("events where type = 'verification'"));

  const checked = await run(recipe('riscgate stream verify\nriscgate doctor'), receiver, env);
  t.match(checked, { code: 0, stdout: /^Verified.*\nok +stream/s }, 'step 6');
});
