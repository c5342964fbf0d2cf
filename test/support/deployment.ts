import { startSimulator } from '../../dist/simulator/simulator.js';
import { startRiscgate } from '../../scripts/harness/riscgate.js';
import { until } from '../../scripts/harness/wait.js';
import { bearer } from './app.js';
import { count, newDatabase } from './databases.js';

/** Real riscgate processes that share one database and one simulator. */
export async function deploy(t, settings = {}) {
  const google = await startSimulator();
  const database = settings.DATABASE_URL ?? (await newDatabase(t));
  const env = { ...google.env, DATABASE_URL: database, SIGNIN_RATE_LIMIT: '0', ...settings };
  const children = [];
  t.teardown(async () => {
    await Promise.allSettled(children.map(async (child) => (await child).stop('SIGKILL')));
    await google.close();
  });

  return {
    google,
    env,
    database,
    count: (from) => count(database, from),
    drained: () => until('the jobs to drain', async () => (await count(database, 'jobs')) === 0),
    async run(args = ['serve'], overrides = {}) {
      children.push(startRiscgate(args, { ...env, ...overrides }));
      const child = await children.at(-1);
      const { url } = child;
      return {
        ...child,
        async signIn(sub) {
          const body = new URLSearchParams({ idToken: await google.idToken({ sub }) });
          return (await fetch(`${url}/tokensignin`, { method: 'POST', body })).json();
        },
        async check({ token }) {
          const response = await fetch(`${url}/session`, { headers: bearer(token) });
          await response.arrayBuffer();
          return response.status;
        },
        hijack: (sub) => google.push(`${url}/risc/events`, 'account-disabled:hijacking', { sub }),
      };
    },
  };
}
