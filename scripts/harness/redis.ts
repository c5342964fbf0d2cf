import { Redis } from 'ioredis';
import { findBinary } from './binaries.js';
import { startChild, type Child } from './child.js';
import { scratchFolder } from './folder.js';
import { reservePort } from './port.js';

export interface RedisServer {
  url: string;
  /** Starts it empty: it keeps nothing on disk. */
  start(): Promise<void>;
  stop(): Promise<void>;
  signal(signal: NodeJS.Signals): void;
  call(command: string, ...args: string[]): Promise<unknown>;
}

/** A real redis-server on loopback, not yet started. */
export async function createRedis(): Promise<RedisServer> {
  const port = await reservePort();
  const url = `redis://127.0.0.1:${port}`;
  const args = ['--bind', '127.0.0.1', '--port', `${port}`, '--save', '', '--dir', scratchFolder()];
  let child: Child | undefined;
  return {
    url,
    async start() {
      child = startChild(findBinary('redis-server') ?? 'redis-server', args);
      await child.printed('Ready to accept connections');
    },
    async stop() {
      await child?.stop('SIGKILL');
    },
    signal: (signal) => child?.signal(signal),
    async call(command, ...rest) {
      const client = new Redis(url, { retryStrategy: () => null });
      try {
        return await client.call(command, ...rest);
      } finally {
        client.disconnect();
      }
    },
  };
}
