#!/usr/bin/env node
import { CommanderError } from 'commander';
import { describeError, RiscgateError, SetupError } from '../domain/errors.js';
import { checkNodeVersion } from './node-version.js';
import { handleSignals } from './signals.js';

// Linux drops a signal that PID 1 has no handler for. Elsewhere the default ends a command at once.
if (process.pid === 1) handleSignals();
checkNodeVersion();
// Imported after the check: on an unsupported Node, loading the commands may already fail.
const { program } = await import('./program.js');

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2;
  else {
    const expected = error instanceof SetupError || error instanceof RiscgateError;
    console.error(expected ? `riscgate: ${describeError(error)}` : error);
    if (expected && process.argv.includes('--json'))
      console.log(JSON.stringify({ error: describeError(error) }));
    process.exitCode = 1;
  }
}
// A client that is still trying to reach Redis or Google must not hold up the exit.
setTimeout(() => process.exit(), 500).unref();
