import { pino, type Logger as PinoLogger } from 'pino';
import { SetupError } from '../domain/errors.js';
import type { Logger } from '../domain/logger.js';

/** Fastify logs whole requests and replies, whose URLs and headers may hold tokens. */
const serializers = {
  req: ({ method }: { method?: string }) => ({ method }),
  res: ({ statusCode }: { statusCode?: number }) => ({ statusCode }),
};

/** Fastify needs all of pino's interface, so the app's logger is fed from a pino of ours. */
function forwardTo(logger: Logger): PinoLogger {
  const levels = ['info', 'warn', 'error'] as const;
  if (levels.some((level) => typeof logger[level] !== 'function'))
    throw new SetupError('logger must have the methods info, warn and error, as console has.');
  function write(line: string): void {
    const { level, msg, ...fields } = JSON.parse(line) as { level: number; msg: string };
    try {
      logger[level >= 50 ? 'error' : level >= 40 ? 'warn' : 'info'](fields, msg);
    } catch {
      // A broken logger must not fail a request, or lose the line.
      process.stderr.write(line);
    }
  }
  return pino({ base: null, timestamp: false, serializers }, { write });
}

export function createLogger(logger: Logger | undefined): PinoLogger {
  return logger ? forwardTo(logger) : pino({ name: 'riscgate' }, process.stderr);
}
