import { InvalidArgumentError, type Command } from 'commander';
import { parseDuration } from '../domain/time.js';

/** Adds a command whose help ends with an example. */
export function command(parent: Command, usage: string, summary: string, example: string): Command {
  return parent
    .command(usage)
    .description(summary)
    .addHelpText('after', `\nExample:\n  ${example}`);
}

export interface Output {
  json?: boolean;
}

/** Adds a command that reports, in words or as JSON. */
export function reporting(...args: Parameters<typeof command>): Command {
  return command(...args).option('--json', 'print JSON');
}

/** Prints the result. Unless `ok`, the command exits with 1. */
export function report({ json }: Output, data: object, lines: string[], ok = true): void {
  console.log(json ? JSON.stringify(data, null, 2) : lines.join('\n'));
  if (!ok) process.exitCode = 1;
}

export function durationArgument(text: string): number {
  const duration = parseDuration(/^\d+$/.test(text) ? `${text}s` : text);
  if (duration === undefined) throw new InvalidArgumentError('Use a duration such as 30s or 5m.');
  return duration;
}
