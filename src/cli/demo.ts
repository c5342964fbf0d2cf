import type { Command } from 'commander';
import { command } from './command.js';

export function addDemo(program: Command): void {
  command(
    program,
    'demo',
    'show a hijacking ending a session, with a simulated Google',
    'riscgate demo',
  )
    .option('--once', 'exit after showing it')
    .action(async (options: { once?: boolean }) =>
      (await import('./demo/run.js')).runDemo(options),
    );
}
