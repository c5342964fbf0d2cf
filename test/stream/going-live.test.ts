// Runs what docs/going-live.md prints, in a real shell. Only the receiver's address is changed.
import t from 'tap';
import { startChild } from '../../scripts/harness/child.js';
import { recipe } from '../../scripts/harness/recipes.js';
import { CLI } from '../../scripts/harness/riscgate.js';
import { until } from '../../scripts/harness/wait.js';
import { acceptAccessTokens } from '../support/access-tokens.js';
import { projectWith } from '../support/project.js';
import { deployWithKey, startReceiver } from '../support/stream.js';

const REGISTER = recipe('token | npx riscgate stream register');
const VERIFY = recipe('token | npx riscgate stream verify');

const PROGRAMS = `set -eo pipefail
riscgate() { "${process.execPath}" "${CLI}" "$@"; }
npx() { "$@"; }
gcloud() { echo "$@" > gcloud-arguments; echo "$ACCESS_TOKEN"; }
`;

function run(printed, url, env, cwd = projectWith({}, [])) {
  const script = printed.replaceAll('https://app.example.com/risc/events', url);
  // `register` posts to the address that it is given.
  if (script.includes('example.com')) throw new Error('an address would leave this machine');
  const options = { cwd, env: { PATH: process.env.PATH, ...env } };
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

t.test('a receiver is registered with a key file', async (t) => {
  const { google, url } = await startReceiver(t);
  const { GOOGLE_RISC_API_URL } = google.env;
  const cwd = projectWith({ 'key.json': google.stream.newKeyFile() }, []);
  const printed = recipe('key.json\nnpx riscgate stream register');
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
