import t from 'tap';
import { readEnvFile } from '../../dist/config/env-file.js';
import { configFromOptions } from '../../dist/config/options.js';
import { loadConfig, settingName } from '../../dist/config/settings.js';
import { WEBHOOK_SECRET } from '../support/endpoint.js';
import { fileWith, SAVED_AS } from '../support/files.js';

const GOOGLE_CLIENT_IDS = '1-a.apps.googleusercontent.com';
const load = (env) => loadConfig({ GOOGLE_CLIENT_IDS, ...env });
const SECRETS = {
  databaseUrl: 'postgres://app:hunter2@db.example/riscgate',
  redisUrl: 'redis://:hunter2@cache.example',
  adminApiToken: 'a'.repeat(32),
  appApiToken: 'b#'.repeat(16),
  webhookUrl: 'https://app.example/hook?key=hunter2',
  webhookSecret: WEBHOOK_SECRET,
  alertWebhookUrl: 'https://chat.example/hunter2',
};
const variables = (write) => Object.fromEntries(Object.entries(SECRETS).map(write));

t.test('a secret in a file is the same as in a variable, however it was saved', async (t) => {
  const expected = load(variables(([key, value]) => [settingName(key), value]));
  for (const [way, save] of Object.entries(SAVED_AS)) {
    const env = variables(([key, value]) => [
      `${settingName(key)}_FILE`,
      fileWith(save(`${value}\n`)),
    ]);
    t.same(load(env), expected, way);
  }
});

t.test('a wrong secret file stops the start, and the secret stays out of the error', async (t) => {
  for (const [env, remedy] of [
    [{ DATABASE_URL: 'a.db', DATABASE_URL_FILE: fileWith('b.db') }, /both set/],
    [{ DATABASE_URL_FILE: fileWith('') }, /empty file/],
    [{ REDIS_URL_FILE: fileWith('\ufeff \r\n') }, /empty file/],
    [{ DATABASE_URL_FILE: SECRETS.databaseUrl }, /cannot be read \(ENOENT\)/],
    [{ ALERT_WEBHOOK_URL_FILE: fileWith('https://a.example/hunter2\nold') }, /several lines/],
    [{ APP_API_TOKEN_FILE: fileWith(`APP_API_TOKEN=${'hunter2'.repeat(5)}`) }, /value alone/],
    [{ ADMIN_API_TOKEN_FILE: fileWith('hunter2') }, /from ADMIN_API_TOKEN_FILE.*32 or more/],
  ]) {
    t.notMatch(t.throws(() => load(env), remedy).message, 'hunter2');
  }
  for (const line of ['REDIS_URL_FILE /run/redis', 'https_proxy=http://a:b#c@proxy.example']) {
    t.throws(() => readEnvFile(fileWith(line)), /\.env, line 1/);
  }
});

t.test("the plugin's env takes files, and an option comes before them", async (t) => {
  const env = { GOOGLE_CLIENT_IDS, REDIS_URL_FILE: fileWith(SECRETS.redisUrl) };
  const redisUrl = (options) => configFromOptions(options, env, '').redisUrl;
  t.equal(redisUrl({}), SECRETS.redisUrl);
  t.equal(redisUrl({ redisUrl: 'redis://other.example' }), 'redis://other.example');
  t.equal(redisUrl({ redisUrl: '' }), undefined);
});
