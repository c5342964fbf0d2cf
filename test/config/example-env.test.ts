import { readFileSync } from 'node:fs';
import { parse } from 'dotenv';
import t from 'tap';
import { readEnvFile } from '../../dist/config/env-file.js';
import { loadConfig, SETTING_NAMES } from '../../dist/config/settings.js';
import { fileWith } from '../support/files.js';

const EXAMPLE = 'docs/examples/.env.example';

t.test('the example .env loads as it is', async (t) => {
  const { publicUrl, databaseUrl } = loadConfig(readEnvFile(EXAMPLE));
  t.strictSame(
    { publicUrl, databaseUrl },
    { publicUrl: 'http://localhost:3000', databaseUrl: 'data/riscgate.db' },
  );
});

t.test('the example .env loads with every commented setting turned on', async (t) => {
  const text = readFileSync(EXAMPLE, 'utf8').replace(/^# (?=[A-Z_]+=)/gm, '');
  const unknown = Object.keys(parse(text)).filter((name) => !SETTING_NAMES.includes(name));
  t.strictSame(unknown, [], 'every name is a setting');
  t.strictSame(loadConfig(readEnvFile(fileWith(text))).allowedHostedDomains, ['example.com']);
});
