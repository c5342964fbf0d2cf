// The two long-running commands.
import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import type { Logger } from 'pino';
import { collectDefaultMetrics } from 'prom-client';
import { readEnvironment } from '../config/env-file.js';
import { PACKAGE } from '../config/package.js';
import { loadConfig, type Config } from '../config/settings.js';
import { requireVolume } from '../config/volume.js';
import { startWorker } from '../wiring/background-work.js';
import { openCore } from '../wiring/open-core.js';
import { openServices } from '../wiring/open-services.js';
import { createServer } from '../wiring/standalone-server.js';
import { closeServer, listen } from './listen.js';
import { droppedLines, flushLogger, openLogger } from './logger.js';
import { loopbackHint } from './loopback-hint.js';
import { untilStopped } from './signals.js';

function configure(): [Config, Logger] {
  const config = loadConfig(readEnvironment());
  const log = openLogger(config.logLevel);
  // Before the database is opened, so that a start which fails or waits shows its version too.
  log.info({ version: PACKAGE.version }, `riscgate ${PACKAGE.version} is starting`);
  requireVolume(config.databaseUrl);
  return [config, log];
}

/** Suits V8's collector to a large cache, except where Node was given the flag itself. */
function tuneCollector(): void {
  const given = process.execArgv.join().replaceAll('_', '-');
  // With memory to spare, V8 lets a heap grow to four times what is live, and a full cache is 100 MB.
  if (!given.includes('heap-growing-percent')) setFlagsFromString('--heap-growing-percent=20');
  // While the cache fills, V8 may take short-lived objects for lasting ones, and go on making them
  // where only a full collection frees them.
  if (!given.includes('allocation-site-pretenuring'))
    setFlagsFromString('--no-allocation-site-pretenuring');
}

export async function serve({ worker }: { worker: boolean }): Promise<void> {
  const [config, log] = configure();
  const hint = loopbackHint(config);
  if (hint) log[config.platform ? 'warn' : 'info'](hint);
  const services = await openServices(config, log, Date.now);
  const registry = await services.counters.registry();
  collectDefaultMetrics({ register: registry, eventLoopMonitoringPrecision: 100 });
  registry.registerMetric(droppedLines);
  let stopping = false;
  const server = createServer({ ...services, isStopping: () => stopping }, log, { worker });
  try {
    await listen(server, config);
    const stopped = untilStopped();
    tuneCollector();
    log.info({ url: config.publicUrl, worker, bullmq: !!config.redisUrl }, 'riscgate is ready');
    await stopped;
    stopping = true;
    // A balancer sends requests until it has seen /readyz fail.
    await sleep(config.shutdownDelay);
  } finally {
    await closeServer(server);
    await flushLogger();
  }
}

export async function work(): Promise<void> {
  const [config, log] = configure();
  const core = await openCore(config, log, Date.now);
  const worker = await startWorker(core);
  const stopped = untilStopped();
  log.info({ bullmq: !!config.redisUrl }, 'riscgate is ready');
  await stopped;
  await worker.stop();
  await core.store.close();
  await flushLogger();
}
