import type { Command } from 'commander';
import { pino } from 'pino';
import { readEnvironment } from '../config/env-file.js';
import { loadConfig } from '../config/settings.js';
import { SetupError } from '../domain/errors.js';
import type { Services } from '../http/services.js';
import { openServices } from '../services.js';
import { isMissing } from '../store/store.js';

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

export function report({ json }: Output, data: object, lines: string[]): void {
  console.log(json ? JSON.stringify(data, null, 2) : lines.join('\n'));
}

/** Runs a one-off command against the deployment that the settings describe. */
export async function withServices(use: (services: Services) => Promise<void>): Promise<void> {
  const config = loadConfig(readEnvironment());
  // In the wrong folder, opening would make an empty database and report on that.
  if (isMissing(config.databaseUrl)) {
    throw new SetupError(
      `DATABASE_URL: there is no ${config.databaseUrl}. Run this where the server runs, with its settings.`,
    );
  }
  const services = await openServices(config, pino({ level: 'silent' }), Date.now);
  try {
    await use(services);
  } finally {
    await services.close();
  }
}

/** Resolves when asked to stop. Later signals are ignored: npm forwards a second one. */
export function untilStopped(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => resolve());
  });
}
