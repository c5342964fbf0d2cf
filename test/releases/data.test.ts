import { copyFileSync, readFileSync } from 'node:fs';
import { fastify } from 'fastify';
import { Webhook } from 'standardwebhooks';
import { riscgate } from '../../dist/index.js';
import { revokeEveryone } from '../../dist/sessions/revoke-all.js';
import { startSimulator } from '../../dist/testing.js';
import { sql } from '../../scripts/harness/sql.js';
import { until } from '../../scripts/harness/wait.js';
import { startWithAdmin } from '../support/admin.js';
import { bearer, outcome, testClock } from '../support/app.js';
import { count, newDatabase, onEachStore } from '../support/databases.js';
import { startEndpoint } from '../support/endpoint.js';
import { RELEASES } from '../support/releases.js';

/** Tables that hold no users' data, or only an index of it. */
const BOOKKEEPING = ['riscgate_migrations', 'search_terms', 'session_changes', 'streams', 'turns'];
/** When a migration renames a table, add it here: `old: 'new'`. */
const RENAMED = {};

const isPostgres = (database) => database.startsWith('postgres:');

/** A copy of the release's database, and what the release said about it. */
async function restore(t, { path, json }) {
  const database = await newDatabase(t);
  if (isPostgres(database)) await sql(database, readFileSync(path('postgres.sql'), 'utf8'));
  else copyFileSync(path('sqlite.db'), database);
  const recorded = json(isPostgres(database) ? 'postgres.json' : 'sqlite.json');
  return { database, recorded, env: { ...recorded.settings, DATABASE_URL: database } };
}

/** Today's app on that copy, at the moment when it was made. */
function open(t, { recorded, env }) {
  const clock = testClock();
  clock.advance(recorded.moment - clock.seconds());
  return startWithAdmin(t, env, { clock });
}

async function dataTables(database) {
  const tables = await sql(
    database,
    isPostgres(database)
      ? "select tablename as name from pg_tables where schemaname = 'riscgate'"
      : "select name from sqlite_schema where type = 'table' and name not like 'sqlite%'",
  );
  return tables.map(({ name }) => name).filter((name) => !BOOKKEEPING.includes(name));
}

/** `value` without the fields that were added since `recorded`. Lists keep their length. */
function asRecorded(value, recorded) {
  if (!value || !recorded || typeof value !== 'object' || typeof recorded !== 'object')
    return value;
  if (Array.isArray(value)) return value.map((item, index) => asRecorded(item, recorded[index]));
  return Object.fromEntries(
    Object.keys(recorded).map((key) => [key, asRecorded(value[key], recorded[key])]),
  );
}

function stillGives(t, value, recorded, message) {
  t.strictSame(asRecorded(value, recorded), recorded, message);
}

async function checkStamp(app, { settings }, stamp) {
  return (await app.send('POST', '/check', bearer(settings.APP_API_TOKEN), stamp)).json();
}

/** Each session and stamp gets the answer that the release gave. The first release had no stamps. */
async function answersAsRecorded(t, app, recorded, { sessions, stamps = {} }) {
  for (const [name, { token, ...answer }] of Object.entries(sessions)) {
    const response = await app.send('GET', '/session', bearer(token));
    stillGives(t, { status: response.statusCode, body: response.json() }, answer, name);
  }
  for (const [name, { stamp, answer }] of Object.entries(stamps))
    stillGives(t, await checkStamp(app, recorded, stamp), answer, `the stamp ${name}`);
}

for (const release of RELEASES) {
  onEachStore(`the data of ${release.name} opens whole`, async (t) => {
    const copy = await restore(t, release);
    const { database, recorded } = copy;
    const rows = new Map();
    for (const table of await dataTables(database)) rows.set(table, await count(database, table));
    const app = await open(t, copy);
    const signIn = async (claims) => outcome(await app.postToken(await app.google.idToken(claims)));

    t.test('every row is there', async (t) => {
      t.ok(rows.size > 0);
      for (const [table, before] of rows) {
        t.equal(await app.count(RENAMED[table] ?? table), before, table);
      }
    });

    t.test('the admin API answers as the release did', async (t) => {
      for (const [path, body] of Object.entries(recorded.adminApi)) {
        stillGives(t, await app.get(path), body, path);
      }
    });

    t.test('a search finds each of its flags', async (t) => {
      for (const status of ['open', 'resolved']) {
        const { items } = await app.get(`/flags?status=${status}`);
        t.ok(items.length > 0);
        for (const { id, account } of items) {
          const found = await app.get(`/flags?status=${status}&q=${account.sub}`);
          t.ok(
            found.items.some((flag) => flag.id === id),
            `${status}: ${account.sub}`,
          );
        }
      }
    });

    t.test('live sessions and stamps stay live, and ended ones stay ended', (t) =>
      answersAsRecorded(t, app, recorded, recorded),
    );

    t.test('blocks and cut-offs hold', async (t) => {
      for (const { claims, code } of recorded.refusedSignIns) {
        t.equal(await signIn(claims), code, claims.sub);
        if (code === 'account_blocked') continue;
        t.equal(await signIn({ sub: claims.sub }), 200, `${claims.sub}, with a new token`);
      }
    });

    t.test('each admin email stays bound to its account', async (t) => {
      const ask = async ({ token }) =>
        outcome(await app.send('GET', '/admin/api/flags', bearer(token)));
      for (const name of ['admin', 'gmailAdmin'].filter((name) => name in recorded)) {
        const successor = await app.signIn({ ...recorded[name], sub: `after ${name}` });
        t.equal(await ask(successor), 'forbidden', `${name}: a later owner of the email`);
        t.equal(await ask(recorded.sessions[name]), 200, `${name}: the bound account`);
      }
    });

    t.test('the nonce works once', async (t) => {
      const claims = { sub: 'visitor', nonce: recorded.nonce };
      t.equal(await signIn(claims), 200);
      t.equal(await signIn(claims), 'invalid_token');
    });

    t.test('the pending event is known as a repeat, and its job raises a flag', async (t) => {
      const { event, sub, jti } = recorded.pending;
      await app.push(event, { sub, jti });
      await app.drain();
      const events = (await app.get(`/events?sub=${sub}`)).items;
      stillGives(t, events, [{ jti, status: 'applied' }], 'one event');
      const flags = (await app.get(`/flags?q=${sub}`)).items;
      stillGives(t, flags, [{ severity: 'high', cause: event, eventCount: 1 }], 'one flag');
    });
  });

  // The first release had neither stamps nor ALLOWED_EMAILS.
  if (release.json('sqlite.json').stamps) {
    onEachStore(`someone whom ${release.name} let in by email depends on that entry`, async (t) => {
      const { recorded, env } = await restore(t, release);
      for (const { lists, ...access } of recorded.underLists) {
        await t.test(Object.keys(lists).join(' and '), async (step) => {
          const app = await open(step, { recorded, env: { ...env, ...lists } });
          await answersAsRecorded(step, app, recorded, access);
        });
      }
    });

    onEachStore(`revoke-all passes the newest token that ${release.name} accepted`, async (t) => {
      const copy = await restore(t, release);
      const app = await open(t, copy);
      await app.store.run(revokeEveryone, { actor: 'cli', note: null });
      const { stamp } = copy.recorded.stamps.liveAndAheadOfOurClock;
      const ended = { active: false, code: 'token_predates_revocation' };
      stillGives(t, await checkStamp(app, copy.recorded, stamp), ended, 'the newest stamp');
    });
  }

  onEachStore(`the webhooks that ${release.name} left waiting are delivered`, async (t) => {
    const { database, recorded, env } = await restore(t, release);
    // The test app has no worker. The plugin has one, and reads the time from Date.now.
    const start = performance.now();
    const value = () => recorded.moment * 1000 + Math.floor(performance.now() - start);
    t.intercept(Date, 'now', { value });

    const endpoint = await startEndpoint(t);
    const google = await startSimulator();
    t.teardown(() => google.close());
    const host = fastify();
    t.teardown(() => host.close());
    await host.register(riscgate, { env: { ...google.env, ...env }, webhookUrl: endpoint.url });
    await host.ready();
    const jobs = RENAMED.jobs ?? 'jobs';
    await until('the jobs to drain', async () => (await count(database, jobs)) === 0);

    const webhook = new Webhook(env.WEBHOOK_SECRET);
    const verified = new Map(
      endpoint.received.map(({ body, headers }) => [
        headers['webhook-id'],
        webhook.verify(body, headers),
      ]),
    );
    const { waiting, ofPendingEvent } = recorded.webhooks;
    for (const { id, body } of waiting) stillGives(t, verified.get(id), body, body.data.sub);
    for (const type of ofPendingEvent) {
      const message = [...verified.values()].find((one) => one.type === type);
      t.equal(message?.data.jti, recorded.pending.jti, type);
    }
  });
}
