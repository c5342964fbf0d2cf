import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { drizzleAdapter } from 'better-auth/adapters/drizzle';
import { getMigrations } from 'better-auth/db/migration';
import { genericOAuth } from 'better-auth/plugins';
import { drizzle } from 'drizzle-orm/better-sqlite3';
import { customType, sqliteTable } from 'drizzle-orm/sqlite-core';
import t from 'tap';
import { riscgate } from '../../dist/adapters/better-auth/index.js';
import { getRiscgate } from '../../dist/index.js';
import { recipe } from '../../scripts/harness/recipes.js';
import { post } from '../support/gate.js';
import { projectWith } from '../support/project.js';
import { google, simulateGoogle, startApp } from './better-auth-app.js';

await simulateGoogle(t);

// Required, not imported: a test's module hooks would parse all 9 MB of it once more.
const ts = createRequire(import.meta.url)('typescript');

const INFERENCE = `
import { betterAuth } from 'better-auth';
import { admin } from 'better-auth/plugins';
import { getRiscgate } from 'riscgate';
import { riscgate } from 'riscgate/better-auth';

const auth = betterAuth({
  user: { additionalFields: { age: { type: 'number' } } },
  plugins: [riscgate(getRiscgate(), { endOlderSessions: true }), admin()],
});
declare const { user, session }: typeof auth.$Infer.Session;
export const kept: [number, string | null | undefined] = [user.age, user.role];
void auth.api.banUser({ body: { userId: user.id } });
// @ts-expect-error The stamp is not the app's.
void session.stamp;
// @ts-expect-error The API has not become \`any\`.
void auth.api.nothing;
`;

t.test("the manual's app compiles under strict TypeScript, and runs as printed", async (t) => {
  const library = pathToFileURL('dist/database/sqlite/library.js');
  const project = projectWith(
    {
      'better-auth-server.ts': recipe('// better-auth-server.ts'),
      'inference.ts': INFERENCE,
      'database.js': `import { Database } from '${library}'; export const database = new Database(':memory:');`,
      'database.d.ts': `export const database: import('better-auth').BetterAuthOptions['database'];`,
    },
    ['better-auth', 'fastify'],
  );
  const json = {
    target: 'es2022',
    module: 'nodenext',
    strict: true,
    skipLibCheck: true,
    types: ['node'],
    typeRoots: [resolve('node_modules/@types')],
  };
  const roots = ['better-auth-server.ts', 'inference.ts'].map((name) => join(project, name));
  const program = ts.createProgram(roots, ts.convertCompilerOptionsFromJson(json, project).options);
  const errors = ts.getPreEmitDiagnostics(program);
  t.equal(ts.formatDiagnostics(errors, ts.createCompilerHost({})), '');
  program.emit();

  Object.assign(process.env, google.env, {
    DATABASE_URL: join(project, 'riscgate.db'),
    LOG_LEVEL: 'error',
    BETTER_AUTH_URL: 'http://localhost',
    BETTER_AUTH_SECRET: 'Jq4vX9tLm2Rz7KpW0sYb5NcE8hUd3GfA6oTi1Vw',
    GOOGLE_CLIENT_ID: google.clientId,
    GOOGLE_CLIENT_SECRET: 'any',
  });
  const { auth, handle } = await import(join(project, 'better-auth-server.js'));
  t.teardown(getRiscgate({ prefix: '/riscgate' }).close);
  await (await getMigrations(auth.options)).runMigrations();

  const idToken = { token: await google.idToken({ sub: 'printed' }) };
  const body = JSON.stringify({ provider: 'google', idToken });
  const { headers } = await handle(
    post('/api/auth/sign-in/social', body, { 'content-type': 'application/json' }),
  );
  const [cookie] = headers.getSetCookie()[0].split(';');
  const me = async () =>
    (await handle(new Request('http://localhost/me', { headers: { cookie } }))).status;
  const token = await google.eventToken('account-disabled:hijacking', { sub: 'printed' });
  const event = post('/riscgate/risc/events', token, {
    'content-type': 'application/secevent+jwt',
  });
  t.strictSame(
    { before: await me(), event: (await handle(event)).status, after: await me() },
    { before: 200, event: 202, after: 401 },
  );
});

/** A Drizzle schema of the tables as they now are. */
function drizzleOver(database) {
  function toDriver(value) {
    if (value instanceof Date) return value.toISOString();
    return typeof value === 'boolean' ? Number(value) : value;
  }
  const column = customType({ dataType: () => 'text', toDriver });
  const schema = {};
  for (const table of ['user', 'session', 'account', 'verification']) {
    const columns = database.pragma(`table_info(${table})`).map(({ name }) => [name, column(name)]);
    schema[table] = sqliteTable(table, Object.fromEntries(columns));
  }
  return drizzleAdapter(drizzle(database), { provider: 'sqlite', schema });
}

for (const kind of ['SQL', 'Drizzle']) {
  for (const validateSchema of [true, false]) {
    t.test(`a missing column is loud: ${kind}, validateSchema ${validateSchema}`, async (t) => {
      const app = await startApp(t, {}, []);
      const options = {
        migrate: false,
        database: kind === 'SQL' ? app.database : drizzleOver(app.database),
        advanced: { database: { validateSchema } },
      };
      const idToken = { token: await google.idToken({ sub: 'unmigrated' }) };
      const signIn = () => app.auth.api.signInSocial({ body: { provider: 'google', idToken } });
      await app.install(options);
      await t.rejects(signIn(), /stamp/);
      t.equal(app.count('session'), 0);
    });
  }
}

t.test('a hook that drops the stamp fails the sign-in', async (t) => {
  const before = async () => ({ data: { stamp: undefined } });
  const app = await startApp(t, { databaseHooks: { session: { create: { before } } } });
  const idToken = { token: await google.idToken({ sub: 'dropped' }) };
  const signIn = app.auth.api.signInSocial({ body: { provider: 'google', idToken } });
  await t.rejects(signIn, /stamp was not saved/);
});

t.test('what cannot be covered is refused at the start', async (t) => {
  const app = await startApp(t);
  for (const notGate of [undefined, Promise.resolve(app.gate)])
    t.throws(() => riscgate(notGate), /takes getRiscgate/);
  for (const version of [undefined, '1.6.40', '1.7.29', '2.0.0'])
    t.throws(() => riscgate(app.gate).init({ version, options: {} }), /needs better-auth 1\.7/);
  const blind = {
    account: { updateAccountOnSignIn: false },
    plugins: [genericOAuth({ config: [] })],
  };
  await t.rejects(app.install(blind), /generic-oauth.*updateAccountOnSignIn/);
});

t.test('a misspelt option, or one of the wrong type, is refused', async (t) => {
  const { gate } = await startApp(t);
  t.throws(() => riscgate(gate, { endOldSessions: true }), /no option .endOldSessions/);
  for (const endOlderSessions of ['false', 1, null])
    t.throws(() => riscgate(gate, { endOlderSessions }), /must be true or false/);
  t.throws(() => riscgate(gate, true), /options as an object/);
  t.equal(riscgate(gate, { endOlderSessions: undefined }).id, 'riscgate');
});

t.test("an app's own declaration of the column must be harmless", async (t) => {
  const app = await startApp(t);
  const harmless = { type: 'json', required: false, input: false };
  const declare = (stamp) =>
    app.install({ migrate: false, session: { additionalFields: { stamp } } });
  const changes = [
    { returned: false },
    { input: true },
    { input: undefined },
    { type: 'string' },
    { onUpdate: () => null },
    { transform: { output: () => null } },
  ];
  for (const change of changes)
    await t.rejects(declare({ ...harmless, ...change }), /`stamp` field/, Object.keys(change)[0]);
  const schema = { session: { fields: { stamp: { ...harmless, input: true } } } };
  const other = { migrate: false, plugins: [{ id: 'other', schema }] };
  await t.rejects(app.install(other), /`stamp` field/, "another plugin's declaration");

  await declare(harmless);
  const person = await app.posted('declared');
  t.equal(await app.state(person), 'in', 'the harmless form');
  await app.reopenGate({ allowedEmails: ['ann@gmail.com'] });
  t.equal(await app.state(person), 'out', 'the stamp still counts');
});

t.test('the gate is left alone until a Google account needs it', async (t) => {
  const app = await startApp(t);
  const calls = ['admit', 'check', 'checkLinked'].map((name) => t.capture(app.gate, name));
  await app.install();
  t.equal(await app.state(await app.signUp('alone')), 'in');
  t.strictSame(
    calls.flatMap((made) => made()),
    [],
  );
});
