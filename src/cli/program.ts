import { Command } from 'commander';
import { PACKAGE } from '../config/package.js';

type Loader = () => Promise<(program: Command) => void>;

const serve: Loader = async () => (await import('./serve.js')).addServe;

const COMMANDS = new Map<string | undefined, Loader>([
  ['demo', async () => (await import('./demo.js')).addDemo],
  ['simulate', async () => (await import('./simulate.js')).addSimulate],
  ['serve', serve],
  ['worker', serve],
  ['stream', async () => (await import('./stream.js')).addStream],
  ['workspace', async () => (await import('./workspace.js')).addWorkspace],
  ['doctor', async () => (await import('./doctor.js')).addDoctor],
  ['token', async () => (await import('./token.js')).addToken],
  ['admin', async () => (await import('./admin.js')).addAdmin],
  ['backup', async () => (await import('./backup.js')).addBackup],
  ['restore', async () => (await import('./restore.js')).addRestore],
  ['revoke-all', async () => (await import('./revoke-all.js')).addRevokeAll],
  ['migrate-to', async () => (await import('./migrate-to.js')).addMigrateTo],
]);

export const program = new Command('riscgate')
  .description(PACKAGE.description)
  .version(PACKAGE.version)
  .exitOverride()
  .addHelpText(
    'after',
    '\nExample:\n  riscgate demo\n\nSettings come from the environment or .env. Exit codes: 0 success, 1 failure, 2 wrong usage.',
  );

// Loading a command takes longer than running most, so all are loaded only for help or a mistake.
const asked = COMMANDS.get(process.argv[2]);
for (const load of asked ? [asked] : new Set(COMMANDS.values())) (await load())(program);
