import t from 'tap';
import { configFromOptions } from '../../dist/config/options.js';
import { loadConfig } from '../../dist/config/settings.js';
import { environmentWarnings } from '../../dist/config/warnings.js';
import { fileWith, SAVED_AS } from '../support/files.js';

const GOOGLE_CLIENT_IDS = '1-a.apps.googleusercontent.com';
const load = (env) => loadConfig({ GOOGLE_CLIENT_IDS, ...env });
const embed = (options, env) => configFromOptions(options, { GOOGLE_CLIENT_IDS, ...env }, '');
const meant = (config) => config.nearMisses.map((miss) => miss.meant);

t.test('a name close to a setting is reported, without its value', async (t) => {
  for (const [setting, slips] of Object.entries({
    ALLOWED_EMAILS: `ALLOWED_EMAIL ALOWED_EMAILS ALLOWED_EMIALS allowed_emails allowedEmails
      ALLOWED-EMAILS ALLOW_EMAILS EMAIL_ALLOWLIST RISCGATE_ALLOWED_EMAIL ALLOWED_USERS AUTH_ALLOWED_EMAILS`,
    ALLOWED_EMAILS_FILE: 'ALLOWED_EMAIL_FILE ALLOWED_EMAILS_PATH AUTHENTICATED_EMAILS_FILE',
    ALLOWED_HOSTED_DOMAINS: `ALLOWED_DOMAINS ALLOWED_DOMAIN HOSTED_DOMAIN ALLOWED_HOSTED_DOMAIN
      ALLOWED_EMAIL_DOMAINS ALLOWED_HOSTED_DOMAINS_FILE ALLOWED_DOMAINS_FILE ALLOWED_DOMIANS
      OAUTH2_PROXY_EMAIL_DOMAINS`,
    ADMIN_EMAILS: 'ADMIN_EMAIL ADMIN_EMAILS_FILE',
    DATABASE_URL: 'DATABASE_URI DATABSE_URL RISCGATE_DATABASE_URL',
    DATABASE_URL_FILE: 'DATABASE_URI_FILE',
    REQUIRE_NONCE: 'REQUIRE_NONCES',
    PORT: 'RISCGATE_PORT',
  })) {
    for (const slip of slips.split(/\s+/)) {
      const [warning] = environmentWarnings(load({ [slip]: 'hunter2' }));
      t.match(warning, new RegExp(`"${slip}" is set.*Did you mean ${setting}\\?`), slip);
      t.notMatch(warning, 'hunter2', `${slip}: the value`);
    }
  }
  t.throws(
    () => loadConfig({ GOOGLE_CLIENT_ID: GOOGLE_CLIENT_IDS }),
    /GOOGLE_CLIENT_IDS is not set.*"GOOGLE_CLIENT_ID" is set/,
  );
});

t.test("an ordinary host's variables are not reported", async (t) => {
  const names = `PATH HOME HOSTNAME HOSTS HOST_FILE HOSTTYPE PORTS POST LOGNAME LOG_FILE NODE_ENV
    POSTGRES_URL DATABASE_URL_UNPOOLED DATABASE_USER DATABASE_SSL DATABASE_HOST REDIS_PORT REDIS_HOST
    REDIS_TLS_URL npm_config_port npm_package_name GOOGLE_CLIENT_ID GOOGLE_CLIENT_SECRET
    GOOGLE_CLOUD_PROJECT NEXT_PUBLIC_URL PUBLIC_KEY SESSION_ID SESSION_SECRET API_TOKEN APP_URL
    FLY_APP_NAME WORKSPACE_ID ALLOWED_HOSTS SLACK_WEBHOOK_URL STRIPE_WEBHOOK_SECRET COOKIE_NAME
    HTTPS_PROXY no_proxy RISCGATE_URL RISCGATE_SERVICE_HOST RISCGATE_SERVICE_PORT`.split(/\s+/);
  const env = Object.fromEntries(names.map((name) => [name, 'x']));
  const more = { RISCGATE_PORT: 'tcp://10.0.0.1:80', ALLOWED_EMAIL: '' };
  t.strictSame(load({ ...env, ...more }).nearMisses, [], 'standalone');
  t.strictSame(embed({}, { LOGLEVEL: 'x' }).nearMisses, [], "a setting that is the host app's");
});

t.test('beside the real setting, only allow-lists and our prefix are reported', async (t) => {
  const real = {
    adminEmails: 'a@example.com',
    allowedEmails: 'a@example.com',
    databaseUrl: 'a.db',
  };
  t.strictSame(meant(embed(real, { ADMIN_EMAIL: 'x', DATABASE_URI: 'x' })), [], 'others');
  t.strictSame(meant(embed(real, { ALLOWED_EMAIL: 'x' })), ['ALLOWED_EMAILS'], 'an allow-list');
  t.strictSame(meant(embed(real, { RISCGATE_DATABASE_URL: 'x' })), ['DATABASE_URL'], 'the prefix');
});

t.test('ALLOWED_EMAILS_FILE adds to ALLOWED_EMAILS, however it was saved', async (t) => {
  const text = '# Staff\nAnn@Example.com\n\n  "bo@example.com",  # until June\nann@example.com';
  const both = ['cy@example.com', 'ann@example.com', 'bo@example.com'];
  for (const [how, save] of Object.entries(SAVED_AS)) {
    const env = { ALLOWED_EMAILS: both[0], ALLOWED_EMAILS_FILE: fileWith(save(text)) };
    t.strictSame(load(env).allowedEmails, both, how);
  }
  const path = fileWith(text);
  const options = { allowedEmailsFile: path, allowedEmails: [both[0]] };
  t.strictSame(embed(options, {}).allowedEmails, both, 'as options');
  const unset = embed({ allowedEmails: '' }, { ALLOWED_EMAILS_FILE: path });
  t.strictSame(unset.allowedEmails, both.slice(1), 'unsetting the other list keeps the file');
});

t.test('a file that is empty, wrong or too large stops the start', async (t) => {
  const read = (text) => load({ ALLOWED_EMAILS_FILE: fileWith(text) }).allowedEmails;
  const many = (length) => Array.from({ length }, (_, n) => `user${n}@example.com\n`).join('');
  t.equal(read(many(50_000)).length, 50_000, 'the most addresses');
  for (const [what, text, error] of [
    ['empty', '', /lists no email address/],
    ['only comments', '# a@example.com\n\n,\n', /lists no email address/],
    ['a secret', 'a@example.com\n\nhunter2', /line 3: write one whole email address/],
    ['two columns', 'a@example.com,hunter2@example.com', /line 1/],
    ['a domain', '@example.com', /line 1/],
    ['too many', many(50_001), /line 50001: .*at most 50,000/],
    ['too large', '#'.repeat(8 * 1024 * 1024 + 1), /larger than 8 MiB/],
  ]) {
    const { message } = t.throws(() => read(text), error, what);
    t.notMatch(message, 'hunter2', `${what}: the content`);
  }
  t.throws(() => load({ ALLOWED_EMAILS_FILE: 'no-such-file' }), /FILE cannot be read/, 'missing');
});

t.test('no SQLite file is made from a value that was meant as something else', async (t) => {
  for (const value of [
    ...['$(DATABASE_URL)', '${db_url}', '$db', '/data/${{Postgres.NAME}}', '%DATABASE_URL%'],
    ...['{{ .Values.url }}', '{database}', '#{DbUrl}', '<%= url %>', '((url))', 'DATABASE_URL'],
    ...['host=db port=5432 password=hunter2', 'Data Source=db;Password=hunter2', 'a.db;Mode=ro'],
    ...['u:hunter2@db/app', '//u:hunter2@db/app', 'u@db/app', 'db:5432/app', '[::1]:5432'],
    ...['db.example.com/app', 'localhost', '10.0.0.5', '/cloudsql/p:r:i', 'postgres:/db/app'],
    ...['jdbc:postgresql://db/app', 'jdbc:sqlite:a.db', 'arn:aws:secretsmanager:x', 'vault:a#b'],
    ...['@Microsoft.KeyVault(SecretName=db)', 'projects/1/secrets/db/versions/latest'],
    ...[btoa('postgres://u:hunter2@db/app'), '{"password":"hunter2"}', '[object Object]'],
    ...['undefined', 'null', 'None', 'changeme', '<your url>', 'your-database-url', 'postgres'],
    ...['file:a.db?mode=rwc', 'file::memory:?cache=shared', 'a.db # local', '"a.db', 'a\nb'],
  ]) {
    const { message } = t.throws(() => load({ DATABASE_URL: value }), /^DATABASE_URL /, value);
    t.notMatch(message, 'hunter2', `${value}: the password`);
  }
});

t.test('ordinary paths work, and so does any file that exists', async (t) => {
  for (const path of [
    ...['riscgate', 'a.db', '../data/a.sqlite3', '/srv/env=prod/a.db', '/home/a@example.com/a.db'],
    ...["/Users/Ann O'Neil/My Data (2)/ü.db", './12:00.db', 'null.db', 'example.com/a.db'],
    ...['C:\\Users\\RUNNER~1\\a.db', 'c:/data/a.db', '\\\\?\\C:\\a.db', '\\\\server\\c$\\a.db'],
    fileWith('', '$(DATABASE_URL)'),
  ]) {
    t.equal(load({ DATABASE_URL: path }).databaseUrl, path, path);
  }
  t.equal(load({ DATABASE_URL: 'file:./a.db' }).databaseUrl, './a.db', 'a file: URL');
});

t.test('SQLite on a disk that does not last is warned of', async (t) => {
  const warning = (env) => environmentWarnings(load(env)).join();
  for (const sign of ['K_SERVICE', 'DYNO', 'VERCEL', 'AWS_LAMBDA_FUNCTION_NAME', 'GAE_ENV']) {
    t.match(warning({ [sign]: '1' }), /^DATABASE_URL names a SQLite.*to PostgreSQL\.$/, sign);
    t.equal(warning({ [sign]: '1', DATABASE_URL: 'postgres://db/app' }), '', `${sign}, PostgreSQL`);
  }
  const onFly = (DATABASE_URL) => warning({ FLY_APP_NAME: 'app', DATABASE_URL });
  t.match(onFly('/not/mounted/a.db'), /Fly\.io.*on a volume/, "the root's file system");
  if (process.platform === 'linux') {
    t.match(onFly('/dev/shm/a.db'), /on a volume/, 'a file system in memory');
    t.equal(onFly('/proc/not-made-yet/a.db'), '', 'another file system');
  }

  process.env.DYNO = 'web.1';
  t.teardown(() => delete process.env.DYNO);
  t.match(environmentWarnings(embed({}, {})).join(), /Heroku/, 'with an env option');
});
