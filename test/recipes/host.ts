import { once } from 'node:events';
import { writeSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { startSimulator } from '../../dist/simulator/simulator.js';
import { startChild } from '../../scripts/harness/child.js';
import { until } from '../../scripts/harness/wait.js';
import { inOutage as inOutageOf } from '../support/databases.js';
import { reroute } from './network.js';

/** Serves a project's apps, one at a time, beside a simulated Google. `gateFile` exports its gate. */
export async function startHost(t, project, gateFile) {
  const google = await startSimulator();
  const network = reroute(google);
  let listener;
  const server = createServer((req, res) => listener(req, res)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;
  const env = Object.assign(process.env, google.env, {
    DATABASE_URL: join(project, 'riscgate.db'),
    ADMIN_API_TOKEN: 'an-admin-api-token-of-32-characters',
    APP_API_TOKEN: 'an-app-api-token-of-32-characters!',
    FLAG_UNKNOWN_SUBS: 'true',
    APP_URL: url,
    AUTH_SECRET: 'Jq4vX9tLm2Rz7KpW0sYb5NcE8hUd3GfA6oTi1Vw',
    GOOGLE_CLIENT_ID: google.clientId,
    GOOGLE_CLIENT_SECRET: 'any',
  });
  const load = (name) => import(join(project, name));
  const { gate } = await load(gateFile);
  t.teardown(async () => {
    server.close().closeAllConnections();
    await gate.close();
    await google.close();
  });

  // Each refusal is logged, so the logs are shown only when a test fails.
  t.beforeEach((t) => {
    const lines = [];
    t.capture(process.stderr, 'write', (line) => lines.push(line) > 0);
    t.teardown(() => t.passing() || writeSync(2, lines.join('')));
  });

  async function push(event, sub) {
    const status = await google.push(`${url}/riscgate/risc/events`, event, { sub });
    if (status !== 202) throw new Error(`the event got ${status}`);
  }

  async function findFlagged(sub) {
    const headers = { authorization: `Bearer ${env.ADMIN_API_TOKEN}` };
    const { items } = await (await fetch(`${url}/riscgate/admin/api/flags`, { headers })).json();
    return items.find(({ account }) => account.sub === sub)?.account;
  }

  const inOutage = (act) => inOutageOf(env.DATABASE_URL, act);

  /** Calls a function of a curl recipe, and gives its JSON with the `status` of an error, or 200. */
  async function shell(script, ...args) {
    const { PATH, APP_API_TOKEN } = env;
    const options = { env: { PATH, APP_API_TOKEN, RISCGATE_URL: `${url}/riscgate` } };
    const child = startChild('sh', ['-c', `${script}\n"$@"`, 'sh', ...args], options);
    const { code, stdout, stderr } = await child.exited;
    const status = code === 0 ? 200 : Number(/error: (\d+)/.exec(stderr)?.[1]);
    return { ...JSON.parse(stdout || '{}'), status };
  }

  return {
    env,
    gate,
    google,
    network,
    server,
    url,
    load,
    inOutage,
    shell,
    serve: (app) => void (listener = app),
    hijack: (sub) => push('account-disabled:hijacking', sub),
    disable: (sub) => push('account-disabled', sub),
    recover: (sub) => push('account-enabled', sub),
    flagged: (sub) => until('a flag', () => findFlagged(sub), 15_000),
  };
}
