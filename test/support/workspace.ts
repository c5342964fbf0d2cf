import { dueJobs } from '../../dist/jobs/queue.js';
import { startSimulator } from '../../dist/simulator/simulator.js';
import { alertQueue } from '../../dist/webhooks/alert-queue.js';
import { readWorkspaceHealth } from '../../dist/workspace/health.js';
import { pollWorkspace } from '../../dist/workspace/poller.js';
import { SOURCES } from '../../dist/workspace/sources.js';
import { until } from '../../scripts/harness/wait.js';
import { startWithAdmin } from './admin.js';
import { testClock } from './app.js';
import { startEndpoint } from './endpoint.js';

export const employee = (sub) => ({ sub, email: `${sub}@example.com`, hd: 'example.com' });

/** The app beside a Workspace that holds one bystander. It is polled only when `poll` is called. */
export async function startWorkspace(t, settings = {}) {
  const clock = testClock();
  let hangs = () => false;
  const google = await startSimulator({
    clock,
    extend: (server) =>
      server.addHook('onRequest', ({ url }, _reply, done) => void (hangs(url) || done())),
  });
  t.teardown(() => google.close());
  const chat = await startEndpoint(t);
  const { workspace, adminApi } = google;
  const env = { ...workspace.env(), ALERT_WEBHOOK_URL: chat.url, ...settings };
  const app = await startWithAdmin(t, env, { google, clock });
  workspace.add(employee('bystander'));

  return {
    ...app,
    workspace,
    adminApi,
    env: { ...google.env, ...env, DATABASE_URL: app.database },
    /** Google never answers a call whose path and query match. */
    hang: (pattern) => (hangs = (url) => pattern.test(url)),
    /** Puts someone in the directory, and signs them in. */
    hire(sub) {
      workspace.add(employee(sub));
      return app.signIn(employee(sub));
    },
    /** Starts the real poller, lets it read every source once, and gives the problem if any. */
    async poll() {
      clock.advance(1);
      const running = pollWorkspace(app.services);
      const done = `polls where holder is null and last_at = ${clock()}`;
      await until(
        'the poll',
        async () => (await app.count(done)) === SOURCES.length,
        40_000,
      ).finally(() => running.stop());
      await app.drain();
      clock.advance(1);
      return (await readWorkspaceHealth(app.services)).problem;
    },
    causes: async (sub) =>
      (await app.sql(`select cause from events where sub = '${sub}' order by cause`)).map(
        ({ cause }) => cause,
      ),
    /** Sends the alerts that wait, and gives their text. */
    async alerts() {
      clock.advance(60);
      const queue = alertQueue(app.services, chat.url);
      for (let round = 0; round < 2; round++)
        for (const id of await app.store.run(dueJobs, 'alert', 10)) await queue.handle(id);
      return chat.received
        .splice(0)
        .map(({ body }) => JSON.parse(body).text)
        .join('\n');
    },
  };
}
