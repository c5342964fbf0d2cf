import type { Command } from 'commander';

/** Adds a command whose help ends with an example. */
export function command(parent: Command, usage: string, summary: string, example: string): Command {
  return parent
    .command(usage)
    .description(summary)
    .addHelpText('after', `\nExample:\n  ${example}`);
}

/** Resolves on Ctrl-C or SIGTERM. Later signals are ignored: npm forwards a second one. */
export function untilStopped(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => resolve());
  });
}
