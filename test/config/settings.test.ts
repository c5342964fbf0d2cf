import { readFileSync } from 'node:fs';
import t from 'tap';
import { loadConfig, SETTING_NAMES } from '../../dist/config/settings.js';

const ID = '1-a.apps.googleusercontent.com';
const load = (env) => loadConfig({ GOOGLE_CLIENT_IDS: ID, ...env });

t.test('one setting is enough, and the rest point at Google and loopback', async (t) => {
  t.has(load({}), {
    host: '127.0.0.1',
    publicUrl: 'http://localhost:3000',
    databaseUrl: 'data/riscgate.db',
    sessionIdle: 14 * 86_400_000,
    signinRateLimit: 600,
    googleJwksUrl: 'https://www.googleapis.com/oauth2/v3/certs',
    googleRiscDiscoveryUrl: 'https://accounts.google.com/.well-known/risc-configuration',
    googleRiscApiUrl: 'https://risc.googleapis.com/v1beta',
    googleTokeninfoUrl: 'https://oauth2.googleapis.com/tokeninfo',
  });
});

t.test('values are read as people type them', async (t) => {
  const config = load({
    GOOGLE_CLIENT_IDS: ` "${ID}", '2-b.apps.googleusercontent.com' ,`,
    ALLOWED_HOSTED_DOMAINS: '“Example.COM bücher.example”',
    ALLOWED_ORIGINS: 'HTTPS://App.Example.com:443/',
    PUBLIC_URL: 'https://Auth.example.com/base/',
    PORT: '"8080"',
    SESSION_IDLE: '12 H',
    LOG_LEVEL: 'WARN',
  });
  t.has(config, {
    googleClientIds: [ID, '2-b.apps.googleusercontent.com'],
    allowedHostedDomains: ['example.com', 'xn--bcher-kva.example'],
    allowedOrigins: ['https://app.example.com'],
    publicUrl: 'https://auth.example.com/base',
    port: 8080,
    sessionIdle: 12 * 3_600_000,
    logLevel: 'warn',
  });
});

t.test('a wrong setting gets one line that names it and keeps secrets out', async (t) => {
  for (const [name, value, remedy] of [
    ['GOOGLE_CLIENT_IDS', '', /is not set/],
    ['GOOGLE_CLIENT_IDS', 'GOCSPX-hunter2', /client secret/],
    ['GOOGLE_CLIENT_IDS', 'x'.repeat(20_000), /16 KiB/],
    ['PORT', '70000', /whole number/],
    ['HOST', 'localhost:3000', /no port/],
    ['PUBLIC_URL', 'auth.example.com', /https:/],
    ['DATABASE_URL', 'mysql://u:hunter2@db/x', /SQLite/],
    ['DATABASE_URL', ':memory:', /lose events/],
    ['REDIS_URL', 'http://:hunter2@cache', /redis:/],
    ['REDIS_URL', 'redis://:hunter2%off@cache', /%25/],
    ['DATABASE_URL', '~/riscgate.db', /not expanded/],
    ['PORT', '0', /from 1/],
    ['ADMIN_EMAILS', 'example.com', /whole email addresses/],
    ['ADMIN_API_TOKEN', 'hunter2', /32 or more/],
    ['WEBHOOK_SECRET', 'hunter2', /base64/],
    ['REQUIRE_NONCE', 'maybe', /true or false/],
    ['ALLOWED_HOSTED_DOMAINS', 'me@example.com', /bare domain/],
    ['ALLOWED_HOSTED_DOMAINS', ',', /lists nothing/],
    ['ALLOWED_ORIGINS', 'https://*.example.com', /no path/],
    ['COOKIE_DOMAIN', 'example.com', /PUBLIC_URL/],
    ['TRUST_PROXY', 'nginx', /count of proxies/],
    ['SHUTDOWN_DELAY', '1h', /0s to 10m/],
    ['SESSION_IDLE', '14', /such as 90s/],
    ['SESSION_MAX_AGE', '0d', /from 1s/],
    ['SIGNIN_RATE_LIMIT', '-1', /whole number/],
    ['LOG_LEVEL', 'loud\nline', /one of/],
    ['POLICY_FILE', 'no-such-file.json', /Check the path/],
    ['GOOGLE_JWKS_URL', 'http://127.0.0.1.example.com/certs', /loopback/],
  ]) {
    const { message } = t.throws(() => load({ [name]: value }), remedy, `${name} ${remedy}`);
    t.match(message, new RegExp(`^${name}[^\n]+$`));
    t.notMatch(message, 'hunter2');
  }
});

t.test('every setting is documented', async (t) => {
  const page = readFileSync('docs/reference/settings.md', 'utf8');
  for (const name of SETTING_NAMES) t.ok(page.includes(`\`${name}\``), name);
});

t.test('settings that would hand out a power or a secret are refused', async (t) => {
  const token = 'x'.repeat(32);
  for (const [env, remedy] of [
    [{ APP_API_TOKEN: token, ADMIN_API_TOKEN: token }, /makes your app an admin/],
    [{ APP_API_TOKEN: token.slice(1) }, /32 or more/],
    [{ WEBHOOK_URL: 'https://app.example.com' }, /WEBHOOK_SECRET is needed/],
    [{ GOOGLE_RISC_DISCOVERY_URL: 'http://example.com' }, /must use https/],
    [{ GOOGLE_TOKENINFO_URL: 'http://example.com' }, /must use https/],
  ]) {
    t.throws(() => load(env), remedy, Object.keys(env).join());
  }
});
