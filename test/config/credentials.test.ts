import { dirname } from 'node:path';
import t from 'tap';
import { readEnvFile } from '../../dist/config/env-file.js';
import { configFromOptions } from '../../dist/config/options.js';
import { loadConfig } from '../../dist/config/settings.js';
import { newKeyFile } from '../../dist/simulator/service-account.js';
import { riscgate } from '../../scripts/harness/riscgate.js';
import { fileWith, SAVED_AS } from '../support/files.js';
import { ROBOT, SECRET, startKeyless } from '../support/keyless.js';

const { env, federation, impersonation } = await startKeyless(t);
const keyFile = newKeyFile(new Map());
const key = JSON.parse(keyFile);
const base = { ...env, WORKSPACE_CUSTOMER_ID: '' };
const load = (more) => loadConfig({ ...base, ...more });
const stored = (text) => load({ GOOGLE_MANAGEMENT_CREDENTIALS: text }).credentials;
const base64 = (text) => Buffer.from(text).toString('base64');
const oneLine = (text) => JSON.stringify(JSON.parse(text));
const contents = ({ key, json }) => key?.export({ type: 'pkcs8', format: 'pem' }) ?? json;

const STORED_AS = {
  'the file': (text) => text,
  'one line': oneLine,
  'a BOM and CRLF': SAVED_AS['UTF-8 with a BOM and CRLF'],
  'single quotes': (text) => `'${text}'`,
  'double quotes': (text) => `"${text}"`,
  'curly quotes': (text) => `“${text}”`,
  'real line breaks in the key': (text) => text.replaceAll('\\n', '\n'),
  'CRLF in the key': (text) => text.replaceAll('\\n', '\r\n'),
  'every line break escaped': (text) => text.replaceAll('\n', '\\n'),
  'line breaks escaped twice': (text) => text.replaceAll('\\n', '\\\\n'),
  'encoded twice': (text) => JSON.stringify(text),
  'encoded twice, less the quotes': (text) => JSON.stringify(text).slice(1, -1),
  base64,
  'quoted base64': (text) => `"${base64(text)}"`,
  'wrapped base64': (text) => base64(text).replace(/.{76}/g, '$&\r\n'),
  'wrapped and escaped base64': (text) => base64(text).replace(/.{64}/g, '$&\\n'),
  'URL-safe base64': (text) => Buffer.from(text).toString('base64url'),
  'base64 of UTF-16': (text) => base64(SAVED_AS['UTF-16LE'](text)),
  'base64 twice': (text) => base64(base64(text)),
};

t.test('the variable is read however a dashboard stored it', async (t) => {
  for (const json of [key, federation, impersonation]) {
    for (const [way, store] of Object.entries(STORED_AS)) {
      const read = contents(stored(store(JSON.stringify(json, null, 2))));
      t.strictSame(read, json.private_key ?? json, `${json.type}: ${way}`);
    }
  }
  for (const word of ['default', '"Default"', ' DEFAULT\n']) t.equal(stored(word).kind, 'attached');
});

t.test('in .env it may span lines, but not be cut short or set twice', async (t) => {
  const read = (value) => load(readEnvFile(fileWith(`GOOGLE_MANAGEMENT_CREDENTIALS=${value}\n`)));
  for (const [way, value] of Object.entries({
    bare: oneLine(keyFile),
    'single quotes': `'${keyFile}'`,
    'encoded twice': JSON.stringify(keyFile),
    'as Vercel writes it': `"${keyFile.replaceAll('\n', '\\n')}"`,
  })) {
    t.equal(contents(read(value).credentials), key.private_key, way);
  }
  t.throws(() => read(keyFile), /nor a whole credentials file/);
  t.throws(() => read(`default\nGOOGLE_MANAGEMENT_CREDENTIALS=${base64(keyFile)}`), /set twice/);
  t.throws(() => read(`\n${keyFile}`), /seems to go on in the next line/);
});

t.test('a file whose name starts as base64 does is read', async (t) => {
  // Google names a key's file after its project.
  const name = 'eyewear-shop-production-123456-a1b2c3d4e5f6.json';
  const settings = { ...base, GOOGLE_APPLICATION_CREDENTIALS: name };
  const cwd = dirname(fileWith(keyFile, name));
  const { stdout } = await riscgate(['doctor'], settings, { cwd }).exited;
  t.match(stdout, `Google is called as ${key.client_email}`);
});

t.test('a command that does not call Google ignores unusable credentials', async (t) => {
  for (const name of ['GOOGLE_MANAGEMENT_CREDENTIALS', 'GOOGLE_APPLICATION_CREDENTIALS']) {
    const { stderr } = await riscgate(['admin', 'list'], { ...base, [name]: '{' }).exited;
    t.match(stderr, /names no riscgate database/, name);
  }
});

t.test('what cannot work is refused with the remedy, and never quoted', async (t) => {
  const person = impersonation.source_credentials;
  const target = (service_account_impersonation_url) => ({
    ...federation,
    service_account_impersonation_url,
  });
  for (const [json, remedy] of [
    [person, /a person's.*--impersonate-service-account/],
    [{ ...person, type: 'external_account_authorized_user' }, /a person's/],
    [target(undefined), /impersonates no service account.*--service-account/],
    [target(`${env.GOOGLE_ADMIN_API_URL}/${SECRET}`), /names no service account/],
    [target(`http://iam.test/${SECRET}`), /impersonation_url that is not an https/],
    [
      { ...impersonation, source_credentials: { ...person, token_url: 'http://sts.test' } },
      /token_url that is not an https/,
    ],
    [{ ...federation, token_url: `http://sts.test/${SECRET}` }, /token_url that is not an https/],
    [{ ...federation, credential_source: undefined }, /lacks credential_source/],
    [{ ...federation, credential_source: { certificate: {} } }, /X.509/],
    [{ ...impersonation, source_credentials: undefined }, /lacks source_credentials/],
    [{ ...key, private_key: SECRET }, /not an RSA key.*organization policy/],
    [{ type: 'gdch_service_account' }, /cannot use/],
  ]) {
    const text = JSON.stringify(json);
    t.notMatch(t.throws(() => stored(text), remedy).message, SECRET);
    const filed = () => load({ GOOGLE_APPLICATION_CREDENTIALS: fileWith(text) });
    t.notMatch(t.throws(filed, remedy).message, SECRET);
  }
  for (const text of [SECRET, `/run/${SECRET}.json`, JSON.stringify(person).slice(0, -1), '[]']) {
    t.notMatch(t.throws(() => stored(text), /neither the word default/).message, SECRET);
  }
  t.throws(() => stored(keyFile.padStart(17_000, 'x')), /longer than 16 KiB/);
  for (const text of ['default', base64(JSON.stringify(person)), `ya29.${SECRET}`]) {
    const misplaced = () => load({ GOOGLE_APPLICATION_CREDENTIALS: text });
    t.throws(misplaced, /must be a path.*GOOGLE_MANAGEMENT_CREDENTIALS/);
  }
});

t.test('our own variable wins, and an option comes before either variable', async (t) => {
  const path = fileWith(JSON.stringify(federation));
  const both = { GOOGLE_APPLICATION_CREDENTIALS: 'gone', GOOGLE_MANAGEMENT_CREDENTIALS: 'default' };
  const embedded = (options, env) =>
    configFromOptions(options, { ...base, ...env }, '').credentials;
  t.equal(load({}).credentials, undefined);
  t.equal(load(both).credentials.kind, 'attached');
  t.equal(embedded({ googleApplicationCredentials: path }, both).email, ROBOT);
  t.equal(embedded({ googleApplicationCredentials: '' }, both).kind, 'attached');
  t.equal(embedded({ googleManagementCredentials: keyFile }, both).kind, 'key');
  t.throws(() => embedded({ googleManagementCredentials: '{' }), /^googleManagementCredentials/);
});

t.test('delegation without a key stops the start', async (t) => {
  const delegated = { WORKSPACE_CUSTOMER_ID: 'C01abc234', WORKSPACE_ADMIN_EMAIL: 'it@example.com' };
  const start = (text) => load({ ...delegated, GOOGLE_MANAGEMENT_CREDENTIALS: text });
  for (const text of ['default', JSON.stringify(federation), JSON.stringify(impersonation)]) {
    t.throws(() => start(text), /^WORKSPACE_ADMIN_EMAIL.*only with.*key.*admin role/);
  }
  t.equal(start(keyFile).credentials.kind, 'key');
});

t.test('a near miss is reported until credentials are set', async (t) => {
  for (const found of [
    'GOOGLE_MANAGEMENT_CREDENTIAL',
    'GOOGLE_MANAGEMENT_CREDENTIALS_FILE',
    'GOOGLE_MGMT_CREDENTIALS',
    'GOOGLE_APPLICATION_CREDENTIALS_JSON',
  ]) {
    const meant = 'GOOGLE_MANAGEMENT_CREDENTIALS';
    t.strictSame(load({ [found]: 'x' }).nearMisses, [{ found, meant }]);
  }
  const beside = { GOOGLE_CREDENTIALS: 'x', GOOGLE_MANAGEMENT_CREDENTIALS: 'default' };
  t.strictSame(load(beside).nearMisses, []);
});
