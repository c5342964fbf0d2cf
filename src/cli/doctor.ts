import type { Command } from 'commander';
import { describeCredentials } from '../config/credentials.js';
import { readEnvironment } from '../config/env-file.js';
import { PACKAGE } from '../config/package.js';
import { loadConfig, type Config } from '../config/settings.js';
import { environmentWarnings, warningsAbout } from '../config/warnings.js';
import { whoCanSignIn } from '../domain/allow-lists.js';
import { describeError, SetupError } from '../domain/errors.js';
import { report, reporting, type Output } from './command.js';
import { CHECKS, type Finding } from './doctor-checks.js';
import { WORKSPACE_CHECK } from './doctor-workspace.js';
import { loopbackHint } from './loopback-hint.js';

function failure(error: unknown, remedy = ''): Finding {
  return [
    'fail',
    error instanceof SetupError ? error.message : `${describeError(error)}. ${remedy}`,
  ];
}

function checkSettings(): [Finding, Config?] {
  try {
    const config = loadConfig(readEnvironment());
    const hint = loopbackHint(config);
    const advice = [
      ...environmentWarnings(config),
      ...warningsAbout(config),
      config.platform && hint,
      !config.publicUrl.startsWith('https:') &&
        !config.workspaceCustomerId &&
        'Google delivers only to https: set PUBLIC_URL.',
      config.adminEmails.length === 0 &&
        !config.adminApiToken &&
        'Nobody can review flags: set ADMIN_EMAILS.',
    ].filter(Boolean);
    const notes = [!config.platform && hint, whoCanSignIn(config), describeCredentials(config)];
    const detail = [advice.join(' ') || 'All are valid.', ...notes].filter(Boolean).join(' ');
    return [[advice.length > 0 ? 'warn' : 'ok', detail], config];
  } catch (error) {
    return [failure(error)];
  }
}

async function doctor(output: Output): Promise<void> {
  const [settings, config] = checkSettings();
  const wanted = { ...CHECKS, ...(config?.workspaceCustomerId && { workspace: WORKSPACE_CHECK }) };
  const others = Object.entries(wanted).map(async ([name, { run, remedy }]) => {
    const [status, detail] = config
      ? await run(config).catch((error) => failure(error, remedy))
      : ['skip', 'Correct the settings first.'];
    return { name, status, detail };
  });
  const checks = [
    { name: 'settings', status: settings[0], detail: settings[1] },
    ...(await Promise.all(others)),
  ];
  const ok = checks.every(({ status }) => status !== 'fail');
  const lines = checks.map(
    ({ name, status, detail }) => status.padEnd(6) + name.padEnd(11) + detail,
  );
  const { version } = PACKAGE;
  report(output, { ok, version, checks }, [...lines, `This is riscgate ${version}.`], ok);
}

export function addDoctor(program: Command): void {
  const summary =
    'check the settings, database, Redis, Google, the clock, the stream and Workspace';
  reporting(program, 'doctor', summary, 'riscgate doctor').action(doctor);
}
