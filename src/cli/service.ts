// The two long-running commands.
import { destination, pino, type Logger } from 'pino';
import { collectDefaultMetrics } from 'prom-client';
import { readEnvironment } from '../config/env-file.js';
import { loadConfig, type Config } from '../config/settings.js';
import { startWorker } from '../wiring/background-work.js';
import { openCore } from '../wiring/open-core.js';
import { openServices } from '../wiring/open-services.js';
import { createServer } from '../wiring/standalone-server.js';
import { untilStopped } from './command.js';
import { closeServer, listen } from './listen.js';

function configure(): [Config, Logger] {
  const config = loadConfig(readEnvironment());
  // A log that cannot be written, on a full disk say, must not stop session checks.
  const output = destination({ sync: true, maxLength: 1024 * 1024 }).on('error', () => undefined);
  return [config, pino({ level: config.logLevel }, output)];
}

export async function serve({ worker }: { worker: boolean }): Promise<void> {
  const [config, log] = configure();
  const services = await openServices(config, log, Date.now);
  const stopped = untilStopped();
  const { counters } = services;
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
  const [config, log] = configure();
  const core = await openCore(config, log, Date.now);
  const stopped = untilStopped();
  const worker = await startWorker(core);
  log.info({ bullmq: !!config.redisUrl }, 'riscgate is ready');
  await stopped;
  await worker.stop();
  await core.store.close();
}
