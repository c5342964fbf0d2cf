import t from 'tap';
import { readEnvFile } from '../../dist/config/env-file.js';
import { readPolicyFile } from '../../dist/config/policy-file.js';
import { fileWith, SAVED_AS } from '../support/files.js';

for (const [way, save] of Object.entries(SAVED_AS)) {
  t.test(`files saved as ${way} are read`, async (t) => {
    const env = save('PORT=1 # why\n\n# PORT=2\nexport HOST = "a#b"\nPOLICY_FILE=é.json\n');
    t.same(readEnvFile(fileWith(env)), { PORT: '1', HOST: 'a#b', POLICY_FILE: 'é.json' });
    const policy = save('{\n  "account-purged": { "flag": "high" }\n}\n');
    t.equal(readPolicyFile(fileWith(policy))['account-purged'].flag, 'high');
  });
}

t.test('a .env line that would be skipped or cut short stops the start', async (t) => {
  for (const [line, message] of [
    ['ALLOWED_HOSTED_DOMAINS example.com', /line 2: ALLOWED_HOSTED_DOMAINS must be written as/],
    ['allowed_hosted_domains=example.com', /must be written as/],
    ['set PORT=1', /must be written as/],
    ['$env:PORT="1"', /must be written as/],
    ['REDIS_URL=redis://:a#b@cache', /Put the value in quotes/],
    ['ALLOWED_HOSTED_DOMAINS=\nexample.com', /go on in the next line/],
    ['ALLOWED_HOSTED_DOMAINS=a.com,\n  b.com', /go on in the next line/],
    ['ALLOWED_HOSTED_DOMAINS=a.com\nALLOWED_HOSTED_DOMAINS=', /set twice/],
    ['DATABASE_URL="C:\\riscgate\\new.db"', /single quotes/],
  ]) {
    t.throws(() => readEnvFile(fileWith(`OTHER_APP=a#b\n${line}\n`)), message);
  }
  t.throws(() => readEnvFile(fileWith(Buffer.from('POLICY_FILE=é', 'latin1'))), /as UTF-8/);
});

t.test('a wrong policy file says what to change', async (t) => {
  for (const [text, message] of [
    ['{\n"account-purged": {},\n}', /not valid JSON at line 3/],
    ['[]', /object of rows/],
    ['{"hijacking": {}}', /no row "hijacking". Use sessions-revoked/],
    ['{"__proto__": {}}', /no row/],
    ['{"account-purged": {"endSession": true}}', /only fields are/],
    ['{"account-purged": {"flag": "urgent"}}', /flag must be/],
    ['{"account-purged": {"endSessions": "false"}}', /true or false/],
    ['{"account-purged": {"endSessions": false}}', /blocks sign-in but spares sessions/],
    ['{"verification": {"flag": "low"}}', /names no account/],
    [' '.repeat(300_000), /256 KiB/],
  ]) {
    t.throws(() => readPolicyFile(fileWith(text)), message);
  }
});
