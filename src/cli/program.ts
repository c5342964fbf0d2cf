import { Command } from 'commander';
import { PACKAGE } from '../config/package.js';
import { addAdmin } from './admin.js';
import { addBackup } from './backup.js';
import { addDemo } from './demo.js';
import { addDoctor } from './doctor.js';
import { addMigrateTo } from './migrate-to.js';
import { addServe } from './serve.js';
import { addSimulate } from './simulate.js';
import { addStream } from './stream.js';
import { addToken } from './token.js';

const COMMANDS = [
  addDemo,
  addSimulate,
  addServe,
  addStream,
  addDoctor,
  addToken,
  addAdmin,
  addBackup,
  addMigrateTo,
];

export const program = new Command('riscgate')
  .description(PACKAGE.description)
  .version(PACKAGE.version)
  .exitOverride()
  .addHelpText(
    'after',
    '\nExample:\n  riscgate demo\n\nSettings come from the environment or .env. Exit codes: 0 success, 1 failure, 2 wrong usage.',
  );
for (const add of COMMANDS) add(program);
