import { pino } from 'pino';
import { loadConfig } from '../../dist/config/settings.js';
import { applyEvent } from '../../dist/events/apply.js';
import { dueJobs } from '../../dist/jobs/queue.js';
import { startSimulator } from '../../dist/simulator/simulator.js';
import { embedRoutes } from '../../dist/wiring/embedded-routes.js';
import { openServices } from '../../dist/wiring/open-services.js';
import { createServer } from '../../dist/wiring/standalone-server.js';
import { sql } from '../../scripts/harness/sql.js';
import { count, newMigratedDatabase } from './databases.js';
import { injectThrough } from './through-fetch.js';

/** The runner repeats the route tests with this set. `send` then goes through `gate.fetch`. */
export const THROUGH_FETCH = !!process.env.TEST_THROUGH_FETCH;
export const FORM = { 'content-type': 'application/x-www-form-urlencoded' };
export const bearer = (token) => ({ authorization: `Bearer ${token}` });
export const form = (fields) => new URLSearchParams(fields).toString();
export const outcome = (response) =>
  response.statusCode < 400 ? response.statusCode : response.json().code;

/** A clock that stands still, on a whole second, until it is moved. */
export function testClock() {
  let now = Math.floor(Date.now() / 1000) * 1000;
  return Object.assign(() => now, {
    advance: (seconds) => (now += seconds * 1000),
    seconds: () => Math.floor(now / 1000),
  });
}

/** The real app on a real database beside the simulator. Jobs run only when `drain` is called. */
export async function start(t, env = {}, options = {}) {
  const clock = options.clock ?? testClock();
  const google = options.google ?? (await startSimulator({ clock, extend: options.extend }));
  if (!options.google) t.teardown(() => google.close());
  const database = env.DATABASE_URL ?? (await newMigratedDatabase(t));
  const config = loadConfig({ ...google.env, DATABASE_URL: database, ...env });
  const lines = [];
  const log = pino({ level: 'trace' }, { write: (line) => lines.push(line) });
  const services = await openServices(config, log, clock);
  const { store } = services;
  const server = createServer(services, log);
  t.teardown(async () => {
    await server.close();
  });

  const inject = THROUGH_FETCH
    ? injectThrough((await embedRoutes(services, log, '/')).fetch)
    : (request) => server.inject(request);
  const send = (method, url, headers = {}, payload = undefined) =>
    inject({ method, url, headers, payload });
  const postToken = (idToken, headers = {}) => send('POST', '/tokensignin', headers, { idToken });
  const postEvent = (token, type = 'application/secevent+jwt') =>
    send('POST', '/risc/events', { 'content-type': type }, token);

  return {
    clock,
    google,
    config,
    database,
    services,
    store,
    server,
    send,
    postToken,
    postEvent,
    logged: () => lines.join(''),
    sql: (text) => sql(database, text),
    count: (from) => count(database, from),
    /** Signs in and gives the answer's body. */
    async signIn(claims, headers = {}) {
      return (await postToken(await google.idToken(claims), headers)).json();
    },
    async isLive({ token }) {
      return (await send('GET', '/session', bearer(token))).statusCode === 200;
    },
    async push(event, about = {}) {
      const { statusCode } = await postEvent(await google.eventToken(event, about));
      if (statusCode !== 202) throw new Error(`the event got ${statusCode}`);
    },
    async drain() {
      for (const id of await store.run(dueJobs, 'event', 10_000)) await store.run(applyEvent, id);
    },
  };
}
