// A real better-auth app on loopback, beside a real gate. Only Google is simulated.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { betterAuth } from 'better-auth';
import { getMigrations } from 'better-auth/db/migration';
import { toNodeHandler } from 'better-auth/node';
import { emailOTP, magicLink, oneTap } from 'better-auth/plugins';
import { riscgate } from '../../dist/adapters/better-auth/index.js';
import { Database } from '../../dist/database/sqlite/library.js';
import { startSimulator } from '../../dist/testing.js';
import { until } from '../../scripts/harness/wait.js';
import { inOutage } from '../support/databases.js';
import { reroute, visitor } from '../recipes/network.js';
import { devicesIn } from '../support/devices.js';
import { openGate, post } from '../support/gate.js';

export let google, network, client;

/** Each test file calls this first: files share a process, and `fetch` is restored after each. */
export async function simulateGoogle(t) {
  google = await startSimulator();
  network = reroute(google);
  client = { clientId: google.clientId, clientSecret: 'any' };
  t.teardown(() => google.close());
}

export const PASSWORD = 'a-long-enough-password';
export const emailOf = (sub) => `user${sub}@example.com`;
export const now = () => Math.floor(Date.now() / 1000);

export async function nextSecond() {
  const second = now();
  await until('the next second', () => now() > second);
}

/** Gives each value of an object to `ask`, in turn, and keeps the keys. */
export async function each(people, ask) {
  const answers = {};
  for (const [name, person] of Object.entries(people)) answers[name] = await ask(person);
  return answers;
}

export const all = (people, value) =>
  Object.fromEntries(Object.keys(people).map((name) => [name, value]));

/** `install(options, guard)` starts the app again on the same data. `guard` is the plugin, as a list. */
export async function startApp(t, options = {}, guard = undefined) {
  let { gate, databaseUrl } = await openGate(t, google);
  const server = createServer((req, res) => toNodeHandler(app.auth)(req, res));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close().closeAllConnections());
  const url = `http://127.0.0.1:${server.address().port}`;
  const mail = {};
  const call = (person, path, body = undefined) => person.send(`/api/auth${path}`, body);

  const app = {
    url,
    mail,
    call,
    auth: undefined,
    database: new Database(':memory:'),
    /** It follows `reopenGate`. */
    gate: {
      admit: (idToken, device) => gate.admit(idToken, device),
      check: (stamp) => gate.check(stamp),
      checkLinked: (session) => gate.checkLinked(session),
    },
    async reopenGate(settings) {
      ({ gate, databaseUrl } = await openGate(t, google, { databaseUrl, ...settings }));
    },
    async install({ plugins = [], migrate = true, ...more } = {}, guard = [riscgate(app.gate)]) {
      const config = {
        database: app.database,
        baseURL: url,
        secret: 'Jq4vX9tLm2Rz7KpW0sYb5NcE8hUd3GfA6oTi1Vw',
        logger: { disabled: true },
        socialProviders: { google: client },
        emailAndPassword: {
          enabled: true,
          sendResetPassword: async ({ token }) => void (mail.reset = token),
          password: { hash: async (text) => text, verify: async (it) => it.hash === it.password },
        },
        session: { cookieCache: { enabled: true } },
        plugins: [
          oneTap(),
          magicLink({ sendMagicLink: ({ token }) => void (mail.link = token) }),
          emailOTP({ sendVerificationOTP: async ({ otp }) => void (mail.otp = otp) }),
          ...guard,
          ...plugins,
        ],
        ...more,
      };
      if (migrate && config.database) await (await getMigrations(config)).runMigrations();
      app.auth = betterAuth(config);
      await app.auth.$context;
    },
    count: (table) => app.database.prepare(`select count(*) from ${table}`).pluck().get(),

    async push(event, sub, iat = undefined) {
      const token = await google.eventToken(event, { sub, iat });
      const headers = { 'content-type': 'application/secevent+jwt' };
      const { status } = await gate.fetch(post('/risc/events', token, headers));
      if (status !== 202) throw new Error(`the event got ${status}`);
    },
    hijack: (sub, iat = undefined) => app.push('account-disabled:hijacking', sub, iat),
    devices: () => devicesIn(databaseUrl),
    inOutage: (act) => inOutage(databaseUrl, act),

    /** 'in', 'out', or the status of a failure. */
    async state(person) {
      const { status, json } = await call(person, '/get-session');
      if (status !== 200) return status;
      return json() ? 'in' : 'out';
    },
    /** Sends one request as a new visitor, or as `person`. `outcome` is its status and error code. */
    async enter(path, body = undefined, person = visitor(url)) {
      const { status, text } = await call(person, path, body);
      return { ...person, outcome: `${status} ${/"code":"(\w+)"/.exec(text)?.[1] ?? ''}`.trim() };
    },
    async redirect(sub, { path = '/sign-in/social', provider = 'google', person } = {}) {
      person ??= visitor(url);
      const begun = await call(person, path, { provider, callbackURL: '/home' });
      const { status, location } = await person.consent(begun.json().url, sub);
      const error = new URL(location ?? '/', url).searchParams.get('error');
      return { ...person, outcome: `${status} ${error ?? ''}`.trim() };
    },
    async posted(sub, { path = '/sign-in/social', person, ...claims } = {}) {
      const token = await google.idToken({ sub, ...claims });
      return app.enter(path, { provider: 'google', idToken: { token } }, person);
    },
    oneTap: async (sub, claims = {}) =>
      app.enter('/one-tap/callback', { idToken: await google.idToken({ sub, ...claims }) }),
    signUp: (sub) =>
      app.enter('/sign-up/email', { email: emailOf(sub), password: PASSWORD, name: 'Name' }),
    password: (sub) => app.enter('/sign-in/email', { email: emailOf(sub), password: PASSWORD }),
    async resetPassword(sub) {
      await app.enter('/request-password-reset', { email: emailOf(sub) });
      await app.enter('/reset-password', { token: mail.reset, newPassword: PASSWORD });
      return app.password(sub);
    },
    async magicLink(sub) {
      await app.enter('/sign-in/magic-link', { email: emailOf(sub) });
      return app.enter(`/magic-link/verify?token=${mail.link}`);
    },
    async otp(sub) {
      const email = emailOf(sub);
      await app.enter('/email-otp/send-verification-otp', { email, type: 'sign-in' });
      return app.enter('/sign-in/email-otp', { email, otp: mail.otp });
    },
  };
  await app.install(options, guard);
  return app;
}
