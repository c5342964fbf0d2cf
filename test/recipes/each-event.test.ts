import { createHash } from 'node:crypto';
import { join, resolve } from 'node:path';
import fc from 'fast-check';
import pg from 'pg';
import t from 'tap';
import { createReceiver } from '../../dist/receiver/index.js';
import { startSimulator } from '../../dist/simulator/simulator.js';
import { startChild } from '../../scripts/harness/child.js';
import { recipe } from '../../scripts/harness/recipes.js';
import { until } from '../../scripts/harness/wait.js';
import { newPostgresDatabase } from '../support/databases.js';
import { startEndpoint, WEBHOOK_SECRET } from '../support/endpoint.js';
import { openGate, post, recordingLogger } from '../support/gate.js';
import { needs } from '../support/needs.js';
import { projectWith, STRICT_TSCONFIG } from '../support/project.js';
import { reroute } from './network.js';

const TABLES = ['cutoffs', 'refresh-tokens', 'recovery'];
const MODULES = [...TABLES, 'on-event', 'event-sources', 'supabase-sessions'];

// What the recipes leave to the app.
const OWN_FILES = {
  'db.ts': `import pg from 'pg';
    export const db = new pg.Pool({ connectionString: process.env.APP_DATABASE_URL });`,
  'encryption.ts': `export const encrypt = async (text: string) => 'sealed ' + text;`,
  'tsconfig.json': STRICT_TSCONFIG,
};

// The columns, keys and row-level security of Supabase Auth that the recipe meets.
const SUPABASE_TABLES = `
  create schema auth;
  create table auth.identities (
    provider text, provider_id text, user_id uuid not null, unique (provider_id, provider));
  create table auth.sessions (id uuid primary key, user_id uuid not null, created_at timestamptz);
  create table auth.refresh_tokens (
    token text, session_id uuid references auth.sessions on delete cascade);
  alter table auth.identities enable row level security;
  alter table auth.sessions enable row level security;`;

const printed = Object.fromEntries(MODULES.map((name) => [`${name}.ts`, recipe(`// ${name}.ts`)]));
const project = projectWith({ ...printed, ...OWN_FILES }, ['@types', 'pg', 'standardwebhooks']);
const compiled = await startChild(resolve('node_modules/.bin/tsc'), ['-p', project]).exited;
t.strictSame([compiled.code, compiled.stdout], [0, ''], 'the recipes compile as strict TypeScript');

// Tests count seconds from here, so that every event and sign-in is in the recent past.
const START = Math.floor(Date.now() / 1000) - 100;
const at = (second) => new Date(START * 1000 + Math.round(second * 1000));

/** Facts about one person, and an order of delivery in which each comes at least once. */
function histories(kinds) {
  // Few distinct seconds, so that ties are common.
  const fact = fc.record({ kind: fc.constantFrom(...kinds), second: fc.nat(3) });
  return fc.array(fact, { minLength: 1, maxLength: 5 }).chain((facts) => {
    const order = fc.subarray(facts).chain((repeats) => {
      const steps = [...facts, ...repeats];
      return fc.shuffledSubarray(steps, { minLength: steps.length });
    });
    return fc.tuple(fc.constant(facts), order, fc.boolean());
  });
}

t.test('the recipes for each event', needs('postgres'), async (t) => {
  const google = await startSimulator();
  reroute(google);
  const appDatabase = await newPostgresDatabase();
  Object.assign(process.env, google.env, {
    APP_DATABASE_URL: appDatabase,
    DATABASE_URL: join(project, 'riscgate.db'),
    WEBHOOK_SECRET,
  });
  const load = (name) => import(join(project, `${name}.js`));
  const { db } = await load('db');
  const { POST, gate, onWebhook } = await load('event-sources');
  const { isRevoked } = await load('cutoffs');
  const { isRecoveryPaused } = await load('recovery');
  const { saveRefreshToken } = await load('refresh-tokens');
  const { endSupabaseSessions } = await load('supabase-sessions');
  t.teardown(async () => {
    await gate.close();
    await db.end();
    await google.close();
  });
  for (const name of TABLES) await db.query(recipe(`-- ${name}.sql`));

  const statusOf = async (handler, token) => (await handler(post('/risc/events', token))).status;
  const sign = (kind, sub, second, more = {}) =>
    google.eventToken(kind, { sub, iat: START + second, ...more });
  async function deliver(token, handler = POST) {
    const status = await statusOf(handler, token);
    if (status !== 202) throw new Error(`the event got ${status}`);
  }
  const push = async (...event) => deliver(await sign(...event));
  const column = async (text, ...values) =>
    (await db.query({ text, values, rowMode: 'array' })).rows.flat();

  /** Gives the receiver a history, and resolves to its tokens in their first order. */
  async function play(sub, [facts, order, concurrently]) {
    const tokens = new Map();
    for (const fact of facts) tokens.set(fact, await sign(fact.kind, sub, fact.second));
    if (concurrently) await Promise.all(order.map((fact) => deliver(tokens.get(fact))));
    else for (const fact of order) await deliver(tokens.get(fact));
    return tokens.values();
  }

  await t.test("in any order and with repeats, the cut-offs give a gate's answers", async (t) => {
    const { gate: reference } = await openGate(t, google);
    const kinds = [
      'sessions-revoked',
      'tokens-revoked',
      'account-disabled:hijacking',
      'account-disabled:bulk-account',
      'account-disabled',
      'account-enabled',
      'account-credential-change-required',
      'account-purged',
    ];
    const seen = new Set();
    let people = 0;
    const property = fc.asyncProperty(histories(kinds), async (history) => {
      const sub = `order-${people++}`;
      for (const token of await play(sub, history)) await deliver(token, reference.fetch);
      for (const second of [0, 1, 2, 3, 4]) {
        const stamp = await reference.check({ sub, iat: START + second });
        seen.add(stamp.code ?? 'active');
        if ((await isRevoked(sub, at(second))) === stamp.active)
          throw new Error(`they differ on a Google session from second ${second}`);
        const startedAt = at(second + 0.999);
        const linked = await reference.checkLinked({ sub, startedAt });
        if ((await isRevoked(sub, startedAt, { byGoogle: false })) === linked.active)
          throw new Error(`they differ on a password session from late in second ${second}`);
      }
    });
    await t.resolves(fc.assert(property, { seed: 8417, numRuns: 100 }), 'they agree');
    t.strictSame(
      [...seen].sort(),
      ['account_blocked', 'active', 'token_predates_revocation'],
      'the histories reach every answer',
    );
  });

  await t.test("a session from any moment of the event's second ends", async (t) => {
    await push('sessions-revoked', 'tie', 1);
    t.strictSame(
      {
        before: await isRevoked('tie', at(0.5)),
        sameSecond: await isRevoked('tie', at(1.999)),
        nextSecond: await isRevoked('tie', at(2)),
        bystander: await isRevoked('another', at(0)),
      },
      { before: true, sameSecond: true, nextSecond: false, bystander: false },
    );
  });

  await t.test('a slip in the arguments lets nobody in', async (t) => {
    await push('sessions-revoked', 'slip', 1);
    t.equal(await isRevoked('slip', undefined), true, 'a session with no start');
    t.equal(await isRevoked('slip', null), true, 'a start that is null');
    t.equal(await isRevoked('slip', at(1).toJSON()), true, 'a start that was kept as JSON');
    await t.rejects(isRevoked('slip', new Date(NaN)), /invalid input/, 'an invalid date');
    await t.rejects(isRevoked('slip', START), /out of range/, 'a start in seconds');
    await t.rejects(isRevoked('slip', START * 1000), /out of range/, 'a start in milliseconds');
    await t.rejects(isRevoked(undefined, at(0)), /needs Google's sub/, 'a session with no sub');
    await t.rejects(isRecoveryPaused(undefined), /needs Google's sub/, 'recovery with no sub');
  });

  await t.test('without its table, a check throws and Google is asked to resend', async (t) => {
    t.capture(console, 'error', () => undefined);
    const token = await sign('sessions-revoked', 'outage', 1);
    await db.query('alter schema risc rename to away');
    t.equal(await statusOf(POST, token), 503, 'the event');
    await t.rejects(isRevoked('outage', at(0)), /does not exist/, 'the session check');
    await t.rejects(isRecoveryPaused('outage'), /does not exist/, 'the recovery check');
    await db.query('alter schema away rename to risc');
    await deliver(token);
    t.equal(await isRevoked('outage', at(0)), true, 'the resent event ends the session');
  });

  async function grant(sub, token, second) {
    await saveRefreshToken(sub, token);
    const text = 'update risc.refresh_tokens set granted_at = $1 where encrypted = $2';
    await db.query(text, [at(second), `sealed ${token}`]);
  }
  const tokensOf = (sub) =>
    column('select substr(encrypted, 8) from risc.refresh_tokens where sub = $1 order by 1', sub);

  await t.test('token-revoked drops the named token, by one indexed look-up', async (t) => {
    const [byPrefix, byHash, kept] = ['A', 'B', 'C'].map((one) => `1//0g${one}-a-refresh-token`);
    for (const token of [byPrefix, byHash, kept]) await grant('one', token, 0);
    await db.query(`insert into risc.refresh_tokens
      select n, '', array[md5(n::text)] from generate_series(1, 5000) n`);
    await db.query('vacuum analyze risc.refresh_tokens');

    const queries = t.capture(db, 'query', db.query);
    await push('token-revoked', undefined, 1, { refreshToken: byPrefix });
    const [[text, values], ...others] = queries.args();
    queries.restore();
    t.strictSame(others, [], 'it takes one statement');
    t.match((await column(`explain ${text}`, ...values)).join(), /Index Scan on \w+_keys_idx/);
    t.strictSame(await tokensOf('one'), [byHash, kept], 'named by its prefix');

    const naming = (token_identifier_alg, token) =>
      google.sign({
        iss: 'https://accounts.google.com/',
        aud: google.clientId,
        iat: START,
        jti: token_identifier_alg,
        events: {
          'https://schemas.openid.net/secevent/oauth/event-type/token-revoked': {
            subject: { subject_type: 'oauth_token', token_identifier_alg, token },
          },
        },
      });
    const sha512 = (data) => createHash('sha512').update(data).digest();
    const hash = sha512(sha512(byHash)).toString('base64');
    await deliver(await naming('hash_base64_sha512_sha512', hash));
    t.strictSame(await tokensOf('one'), [kept], 'named by its hash');
    await deliver(await naming('another_algorithm', kept));
    t.strictSame(await tokensOf('one'), [kept], 'named in an unknown way');
  });

  await t.test(
    "tokens-revoked drops a person's tokens, but none from a later consent",
    async (t) => {
      await grant('all', 'earlier', 0);
      await grant('all', 'same second', 1.999);
      await grant('bystander', 'theirs', 0);
      await push('sessions-revoked', 'all', 1);
      await push('tokens-revoked', undefined, 1);
      t.strictSame(await tokensOf('all'), ['earlier', 'same second'], 'after other events');

      const token = await sign('tokens-revoked', 'all', 1);
      await deliver(token);
      t.strictSame(await tokensOf('all'), [], 'after the event');
      await saveRefreshToken('all', 'consented again');
      await deliver(token);
      await push('tokens-revoked', 'all', 0);
      t.strictSame(await tokensOf('all'), ['consented again'], 'after a repeat and a late event');
      t.strictSame(await tokensOf('bystander'), ['theirs'], "a bystander's token");
    },
  );

  await t.test('in any order, recovery is paused until a later account-enabled', async (t) => {
    const pausing = ['account-disabled:hijacking', 'account-disabled'];
    const others = ['account-disabled:bulk-account', 'sessions-revoked'];
    const kinds = [...pausing, ...others, 'account-enabled', 'account-enabled'];
    let people = 0;
    const property = fc.asyncProperty(histories(kinds), async (history) => {
      const sub = `recovery-${people++}`;
      await play(sub, history);
      const [facts] = history;
      const isLifted = (pause) =>
        facts.some(({ kind, second }) => kind === 'account-enabled' && second > pause.second);
      const expected = facts.some((fact) => pausing.includes(fact.kind) && !isLifted(fact));
      return (await isRecoveryPaused(sub)) === expected;
    });
    await t.resolves(fc.assert(property, { seed: 8417, numRuns: 100 }));
  });

  await t.test('a pause that was lifted by hand stays lifted after a repeat', async (t) => {
    const token = await sign('account-disabled:hijacking', 'by-hand', 1);
    await deliver(token);
    t.equal(await isRecoveryPaused('by-hand'), true, 'after the hijacking');
    await db.query(`update risc.recovery set resumed_at = now() where sub = 'by-hand'`);
    await deliver(token);
    t.equal(await isRecoveryPaused('by-hand'), false, 'after the repeat');
  });

  /** Sends a gate an event for each recipe. `relay` does whatever its messages still need. */
  async function reachesEveryRecipe(t, sub, { fetch }, relay = async () => undefined) {
    async function reaches(expected, step) {
      const state = async () => ({
        revoked: await isRevoked(sub, at(0)),
        paused: await isRecoveryPaused(sub),
        tokens: (await tokensOf(sub)).length,
      });
      const isThere = async () => JSON.stringify(await state()) === JSON.stringify(expected);
      await t.resolves(
        until(step, () => relay().then(isThere), 15_000),
        step,
      );
    }
    const refreshToken = `1//0g${sub}-refresh-token`;
    await grant(sub, refreshToken, 0);
    await grant(sub, `another of ${sub}`, 0);
    await deliver(await sign('account-disabled:hijacking', sub, 1), fetch);
    await deliver(await sign('token-revoked', undefined, 1, { refreshToken }), fetch);
    await reaches(
      { revoked: true, paused: true, tokens: 1 },
      'the hijacking and one revoked token',
    );
    await deliver(await sign('account-enabled', sub, 2), fetch);
    await deliver(await sign('tokens-revoked', sub, 2), fetch);
    await reaches({ revoked: true, paused: false, tokens: 0 }, 'the enabling and all tokens');
  }

  await t.test('through onMessage', (t) => reachesEveryRecipe(t, 'message', gate));

  await t.test('through a webhook', async (t) => {
    const { url, received } = await startEndpoint(t);
    const options = { worker: true, webhookUrl: url, webhookSecret: WEBHOOK_SECRET };
    const { gate: service } = await openGate(t, google, options);
    await reachesEveryRecipe(t, 'webhook', service, async () => {
      for (const { body, headers } of received) await onWebhook(body, headers);
    });
    const [{ body, headers }] = received;
    await t.rejects(onWebhook(`${body} `, headers), /signature/, 'a changed body');
    delete process.env.WEBHOOK_SECRET;
    const unset = await import(`${join(project, 'event-sources.js')}?no-secret`);
    await t.rejects(unset.onWebhook(body, headers), /can't be empty/, 'a missing secret');
  });

  await t.test('Supabase Auth', async (t) => {
    await db.query(SUPABASE_TABLES);
    // The names of users and sessions stand for their ids.
    await db.query(`insert into auth.identities values
      ('google', '7', md5('victim')::uuid), ('email', 'mail', md5('victim')::uuid),
      ('github', '7', md5('same id')::uuid), ('google', '8', md5('bystander')::uuid)`);
    for (const [name, user, second] of [
      ['earlier', 'victim', 0],
      ['same second', 'victim', 1.999],
      ['later', 'victim', 2],
      ['same id', 'same id', 0],
      ['bystander', 'bystander', 0],
    ]) {
      const session = 'insert into auth.sessions values (md5($1)::uuid, md5($2)::uuid, $3)';
      await db.query(session, [name, user, at(second)]);
      await db.query('insert into auth.refresh_tokens values ($1, md5($1)::uuid)', [name]);
    }
    const left = () => column('select token from auth.refresh_tokens order by 1');
    const logger = recordingLogger();
    const googleClientIds = google.clientId;
    const receiver = createReceiver({ googleClientIds, logger, onEvent: endSupabaseSessions });
    const hijacking = await sign('account-disabled:hijacking', '7', 1);

    await t.test('a role that row-level security holds back fails loudly', async (t) => {
      const role = `app_${new URL(appDatabase).pathname.slice(1)}`;
      const limited = new pg.Client(appDatabase);
      await limited.connect();
      t.teardown(() => limited.end());
      await limited.query(`create role "${role}";
        grant usage on schema auth to "${role}";
        grant all on all tables in schema auth to "${role}";
        set role "${role}"`);
      t.capture(db, 'query', (...args) => limited.query(...args));
      t.equal(await statusOf(receiver, hijacking), 503, 'a hijacking');
      t.equal(await statusOf(receiver, await sign('verification', undefined, 1)), 503, 'a test');
      t.match(logger.lines.join(), /bypasses row-level security/, 'the log names the cause');
    });

    await deliver(await sign('account-disabled:bulk-account', '7', 1), receiver);
    t.equal((await left()).length, 5, 'an event that ends no sessions');
    await deliver(hijacking, receiver);
    t.strictSame(await left(), ['bystander', 'later', 'same id'], 'after the hijacking');
    await deliver(hijacking, receiver);
    t.strictSame(await left(), ['bystander', 'later', 'same id'], 'after a repeat');
  });
});
