import type { Command } from 'commander';
import { pino } from 'pino';
import { collectDefaultMetrics } from 'prom-client';
import { readEnvironment } from '../config/env-file.js';
import { loadConfig } from '../config/settings.js';
import { createServer } from '../server.js';
import { openServices } from '../services.js';
import { startWorker } from '../worker.js';
import { command, untilStopped } from './command.js';
import { closeServer, listen } from './listen.js';

async function run(roles: { server: boolean; worker: boolean }): Promise<void> {
  const config = loadConfig(readEnvironment());
  const log = pino({ level: config.logLevel });
  const services = await openServices(config, log, Date.now);
  const stopped = untilStopped();
  collectDefaultMetrics({
    register: services.counters.registry,
    eventLoopMonitoringPrecision: 100,
  });
  try {
    const server = roles.server ? createServer(services, log) : undefined;
    if (server) await listen(server, config);
    const worker = roles.worker ? await startWorker(services) : undefined;
    const jobs = !worker ? 'not worked here' : config.redisUrl ? 'on BullMQ' : 'in process';
    log.info({ url: server && config.publicUrl, jobs }, 'riscgate is ready');

    await stopped;
    await Promise.all([server && closeServer(server), worker?.stop()]);
  } finally {
    await services.close();
  }
}

export function addServe(program: Command): void {
  command(
    program,
    'serve',
    'migrate the database, serve requests and work jobs',
    'GOOGLE_CLIENT_IDS=1234-abc.apps.googleusercontent.com riscgate serve',
  )
    .option('--no-worker', 'leave jobs to `riscgate worker`')
    .action(({ worker }: { worker: boolean }) => run({ server: true, worker }));

  command(
    program,
    'worker',
    'work jobs, with the same settings as `serve`',
    'REDIS_URL=redis://localhost:6379 riscgate worker',
  ).action(() => run({ server: false, worker: true }));
}
