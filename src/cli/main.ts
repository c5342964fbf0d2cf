#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { PACKAGE } from '../config/package.js';
import { describeError, Refusal, SetupError } from '../domain/errors.js';
import { addAdmin } from './admin.js';
import { addBackup } from './backup.js';
import { addDemo } from './demo/command.js';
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

const program = new Command('riscgate')
  .description(PACKAGE.description)
  .version(PACKAGE.version)
  .exitOverride()
  .addHelpText(
    'after',
    '\nExample:\n  riscgate demo\n\nSettings come from the environment or .env. Exit codes: 0 success, 1 failure, 2 wrong usage.',
  );
for (const add of COMMANDS) add(program);

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2;
  else {
    const expected = error instanceof SetupError || error instanceof Refusal;
    console.error(expected ? `riscgate: ${describeError(error)}` : error);
    if (expected && process.argv.includes('--json'))
      console.log(JSON.stringify({ error: describeError(error) }));
    process.exitCode = 1;
  }
}
// A client that is still trying to reach Redis or Google must not hold up the exit.
setTimeout(() => process.exit(), 500).unref();
