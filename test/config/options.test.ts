import { readFileSync } from 'node:fs';
import t from 'tap';
import { configFromOptions } from '../../dist/config/options.js';
import { SETTING_KEYS, settingName } from '../../dist/config/settings.js';
import { environmentWarnings, warningsAbout } from '../../dist/config/warnings.js';
import { DEFAULT_POLICY } from '../../dist/domain/policy.js';
import { createRiscgate } from '../../dist/index.js';
import { fileWith } from '../support/files.js';

const GOOGLE_CLIENT_IDS = '1-a.apps.googleusercontent.com';
const TOKEN = 'x'.repeat(32);
const embed = (options, env = {}) => configFromOptions(options, { GOOGLE_CLIENT_IDS, ...env }, '');

function errorOf(options, env = {}) {
  try {
    embed(options, env);
    return 'no error';
  } catch (error) {
    return error.message;
  }
}

const OPTIONS = SETTING_KEYS.filter((key) => !['host', 'logLevel', 'shutdownDelay'].includes(key));

t.test("each option's comment gives its variable and its real default", async (t) => {
  const declarations = readFileSync('dist/config/option-types.d.ts', 'utf8');
  const members = declarations.matchAll(/\/\*\*((?:(?!\*\/).)*)\*\/\s+(\w+)\?:/gs);
  const comments = Object.fromEntries([...members].map(([, comment, key]) => [key, comment]));
  const defaults = embed({});
  for (const key of OPTIONS) {
    t.match(comments[key], `Variable: \`${settingName(key)}\`.`, `the variable of ${key}`);
    if (key === 'googleClientIds') continue;
    const stated = /@default '?([^'\n]+)/.exec(comments[key])?.[1];
    if (stated) t.strictSame(embed({ [key]: stated })[key], defaults[key], `the default of ${key}`);
    else t.equal(String(defaults[key] ?? ''), '', `${key} has no default`);
  }
});

t.test('an option takes text, and any value whose text its variable takes', async (t) => {
  for (const [key, value, expected] of [
    ['requireNonce', true, true],
    ['requireNonce', 1, true],
    ['requireNonce', 'on', true],
    ['requireNonce', null, false],
    ['signinRateLimit', 0, 0],
    ['signinRateLimit', '5', 5],
    ['sessionIdle', ['1s'], 1000],
    ['appName', 2048, '2048'],
    ['trustProxy', false, undefined],
    ['adminEmails', [undefined, 'a@example.com'], ['a@example.com']],
    ['publicUrl', new URL('https://example.com'), 'https://example.com'],
    ['allowedOrigins', [new URL('https://example.com')], ['https://example.com']],
    ['adminApiToken', Buffer.from(`${TOKEN}\n`), TOKEN],
    ['logLevel', 'warn', 'warn'],
  ]) {
    t.strictSame(embed({ [key]: value })[key], expected, `${key}: ${value}`);
  }
});

t.test('an error names the option or the variable, whichever gave the value', async (t) => {
  for (const key of OPTIONS) {
    const name = settingName(key);
    const value = 'x'.repeat(20_000);
    t.match(errorOf({ [key]: value }), new RegExp(`^${key} is longer`), key);
    if (key !== 'port') t.match(errorOf({}, { [name]: value }), new RegExp(`^${name} is`), name);
  }
  for (const [options, env, expected] of [
    [{ sessionIdle: 'SESSION_IDLE' }, {}, /^sessionIdle is "SESSION_IDLE"/],
    [{ sessionIdle: undefined }, { SESSION_IDLE: '1' }, /^SESSION_IDLE is "1"/],
    [{ googleClientIds: [undefined] }, {}, /^googleClientIds is empty/],
    [{ appApiToken: TOKEN, adminApiToken: TOKEN }, {}, /^appApiToken equals adminApiToken/],
    [{ appApiToken: TOKEN }, { ADMIN_API_TOKEN: TOKEN }, /^appApiToken equals ADMIN_API_TOKEN/],
    [{ webhookUrl: 'https://a.example', webhookSecret: [] }, {}, /^webhookSecret .* webhookUrl/],
    [{ cookieDomain: 'a.example', publicUrl: 'https://b.example' }, {}, /^cookieDomain.*publicUrl/],
    [{ workspaceCustomerId: 'C01abc234' }, {}, /^workspaceCustomerId needs GOOGLE_APP/],
    [{ policyFile: fileWith('{"a":{}}') }, {}, /^policyFile: there is no row/],
    [{ allowedEmailsFile: fileWith('a') }, {}, /^allowedEmailsFile, line 1/],
    [{ googleApplicationCredentials: fileWith('{}') }, {}, /^googleApplicationCredentials lacks/],
  ]) {
    t.match(errorOf(options, env), expected, String(expected));
  }
  const [warning] = warningsAbout(embed({ allowedHostedDomains: 'gmail.com' }));
  t.match(warning, /^allowedHostedDomains holds/, 'a warning does the same');
});

t.test('an error from opening the database names the option too', async (t) => {
  const path = fileWith('This text file is not a SQLite database.');
  const env = { GOOGLE_CLIENT_IDS, DATABASE_URL: path };
  await t.rejects(createRiscgate({ env, databaseUrl: path }), /^databaseUrl\b/, 'the option');
  await t.rejects(createRiscgate({ env }), /^DATABASE_URL\b/, 'the variable');
});

t.test('an unknown option suggests the near one', async (t) => {
  for (const [key, meant] of Object.entries({
    allowedHostedDomain: 'allowedHostedDomains',
    allowedDomains: 'allowedHostedDomains',
    emailWhitelist: 'allowedEmails',
    SESSION_IDLE: 'sessionIdle',
    databaseURL: 'databaseUrl',
    database: 'databaseUrl',
    clientId: 'googleClientIds',
    polcy: 'policy',
    waituntil: 'waitUntil',
  })) {
    t.equal(
      errorOf({ [key]: 'x' }),
      `riscgate has no option "${key}". Did you mean ${meant}?`,
      key,
    );
  }
  t.equal(errorOf({ colour: 'x' }), 'riscgate has no option "colour".', 'nothing is near');
});

t.test('a value with no text of its own is refused by every option', async (t) => {
  for (const [value, kind] of [
    [{ password: 'hunter2' }, 'an object'],
    [Object.create(null), 'an object'],
    [new Set(['hunter2']), 'a Set'],
    [Promise.resolve('hunter2'), 'a Promise'],
    [() => 'hunter2', 'a function'],
    [Symbol('hunter2'), 'a symbol'],
    [[{ email: 'hunter2' }], 'an array that holds an object'],
  ]) {
    const starts = OPTIONS.map((key) => errorOf({ [key]: value }).split('.')[0]);
    t.strictSame(
      starts,
      OPTIONS.map((key) => `${key} is ${kind}`),
      kind,
    );
  }
});

t.test('an empty allow-list that lets anyone in gets a warning', async (t) => {
  const warning = (options, env = {}) => environmentWarnings(embed(options, env)).join();
  for (const [key, value] of Object.entries({
    allowedEmails: 'a@example.com',
    allowedHostedDomains: 'example.com',
    allowedEmailsFile: fileWith('a@example.com'),
  })) {
    const env = { [settingName(key)]: value };
    const overrides = new RegExp(
      `${key} is empty, so any Google .* overrides ${settingName(key)},`,
    );
    for (const empty of [[], [undefined], [''], '', ' ']) {
      t.match(warning({ [key]: empty }, env), overrides, `${key}: ${JSON.stringify(empty)}`);
    }
    t.match(warning({ [key]: [] }), /is empty, so any Google/, `${key} with no variable`);
    t.equal(warning({ [key]: '' }), '', `${key} is unset, as it already was`);
    t.equal(warning({ [key]: undefined }, env), '', `${key} leaves the variable in force`);
  }
  const restricted = { allowedEmails: [], allowedHostedDomains: ['example.com'] };
  t.equal(warning(restricted), '', 'another list still restricts');
});

t.test('the option policy is applied over POLICY_FILE, field by field', async (t) => {
  const POLICY_FILE = fileWith('{"sessions-revoked": {"signIn": "block", "flag": "low"}}');
  const policy = {
    'sessions-revoked': { flag: 'high', endSessions: undefined },
    'account-purged': undefined,
  };
  t.strictSame(embed({ policy }, { POLICY_FILE }).policy, {
    ...DEFAULT_POLICY,
    'sessions-revoked': { endSessions: true, signIn: 'block', flag: 'high' },
  });
  t.strictSame(embed({}).policy['sessions-revoked'].flag, null, 'the default is not changed');
  const spares = { 'sessions-revoked': { endSessions: false } };
  t.match(errorOf({ policy: spares }, { POLICY_FILE }), /spares sessions/, 'the sum is checked');
});

t.test('a wrong policy says what to change', async (t) => {
  for (const [policy, expected] of [
    ['policy.json', 'it must hold a plain object of rows'],
    [new Map([['account-purged', {}]]), 'it must hold a plain object of rows'],
    [Promise.resolve({}), 'it must hold a plain object of rows'],
    [{ hijacking: {} }, 'there is no row "hijacking"'],
    [{ 'account-purged': null }, 'in "account-purged", a row is an object'],
    [{ 'account-purged': { endSession: true } }, 'in "account-purged", a row is an object'],
    [{ 'account-purged': { endSessions: null } }, 'in "account-purged", endSessions must'],
    [{ 'account-purged': { signIn: 'deny' } }, 'in "account-purged", signIn must'],
    [{ 'account-purged': { flag: false } }, 'in "account-purged", flag must'],
    [{ verification: { flag: 'low' } }, '"verification" names no account'],
  ]) {
    t.match(errorOf({ policy }), `policy: ${expected}`, expected);
  }
});
