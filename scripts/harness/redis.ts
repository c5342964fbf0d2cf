import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { findBinary } from './binaries.js';
import type { Certificate } from './certificates.js';
import { startChild, type Child } from './child.js';
import { scratchFolder } from './folder.js';
import { reservePort } from './port.js';
import { until } from './wait.js';

export interface RedisServer {
  url: string;
  /** It listens here too, if it was given a certificate. */
  tlsUrl: string;
  /** Starts it empty: it keeps nothing on disk. */
  start(): Promise<void>;
  stop(): Promise<void>;
  signal(signal: NodeJS.Signals): void;
  call(command: string, ...args: string[]): Promise<unknown>;
}

export interface RedisSetup {
  tls?: Certificate;
  /** Cluster mode, with every slot on this one node. */
  cluster?: boolean;
  /** A Sentinel that watches no primary. */
  sentinel?: boolean;
}

/** A real redis-server on loopback, not yet started. */
export async function createRedis({
  tls,
  cluster,
  sentinel,
}: RedisSetup = {}): Promise<RedisServer> {
  const port = await reservePort();
  const url = `redis://127.0.0.1:${port}`;
  const args = ['--bind', '127.0.0.1', '--port', `${port}`, '--save', '', '--dir', scratchFolder()];
  const tlsPort = await reservePort();
  if (tls) {
    args.push('--tls-port', `${tlsPort}`, '--tls-auth-clients', 'no');
    args.push('--tls-cert-file', tls.cert, '--tls-key-file', tls.key);
  }
  if (cluster) args.push('--cluster-enabled', 'yes', '--cluster-port', `${await reservePort()}`);
  if (sentinel) {
    const file = join(scratchFolder(), 'sentinel.conf');
    writeFileSync(file, '');
    args.unshift(file, '--sentinel');
  }

  async function call(command: string, ...rest: string[]): Promise<unknown> {
    const client = new Redis(url, { retryStrategy: () => null });
    try {
      return await client.call(command, ...rest);
    } finally {
      client.disconnect();
    }
  }

  let child: Child | undefined;
  return {
    url,
    tlsUrl: `rediss://localhost:${tlsPort}`,
    async start() {
      child = startChild(findBinary('redis-server') ?? 'redis-server', args);
      await child.printed(sentinel ? 'Sentinel ID' : 'Ready to accept connections');
      if (!cluster) return;
      await call('cluster', 'addslotsrange', '0', '16383');
      await until('the cluster', async () => /state:ok/.test(`${await call('cluster', 'info')}`));
    },
    async stop() {
      await child?.stop('SIGKILL');
    },
    signal: (signal) => child?.signal(signal),
    call,
  };
}
