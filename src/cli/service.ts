// The two long-running commands. They load apart from the rest, which then start sooner.
import { destination, pino, type Logger } from 'pino';
import { collectDefaultMetrics } from 'prom-client';
import { readEnvironment } from '../config/env-file.js';
import { loadConfig } from '../config/settings.js';
import { createServer } from '../wiring/standalone-server.js';
import { openServices, type OpenServices } from '../wiring/open-services.js';
import { startWorker } from '../wiring/background-work.js';
import { untilStopped } from './command.js';
import { closeServer, listen } from './listen.js';

async function open(): Promise<[OpenServices, Logger]> {
  const config = loadConfig(readEnvironment());
  // A log that cannot be written, on a full disk say, must not stop session checks.
  const output = destination({ sync: true, maxLength: 1024 * 1024 }).on('error', () => undefined);
  const log = pino({ level: config.logLevel }, output);
  return [await openServices(config, log, Date.now), log];
}

export async function serve({ worker }: { worker: boolean }): Promise<void> {
  const [services, log] = await open();
  const stopped = untilStopped();
  const { config, counters } = services;
  collectDefaultMetrics({ register: counters.registry, eventLoopMonitoringPrecision: 100 });
  const server = createServer(services, log, { worker });
  try {
    await listen(server, config);
    log.info({ url: config.publicUrl, worker, bullmq: !!config.redisUrl }, 'riscgate is ready');
    await stopped;
  } finally {
    await closeServer(server);
  }
}

export async function work(): Promise<void> {
  const [services, log] = await open();
  const stopped = untilStopped();
  const worker = await startWorker(services);
  log.info({ bullmq: !!services.config.redisUrl }, 'riscgate is ready');
  await stopped;
  await worker.stop();
  await services.close();
}
