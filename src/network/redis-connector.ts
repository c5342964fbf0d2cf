import { connect as connectTcp, type Socket } from 'node:net';
import { connect as connectTls, type ConnectionOptions } from 'node:tls';
import { AbstractConnector } from 'ioredis';

interface Target {
  host: string;
  port: number;
  family: number;
  path?: string;
  tls?: ConnectionOptions;
}

/**
 * Opens sockets for ioredis, whose own connector listens for a socket's first error only. A failed
 * TLS handshake can raise a second, which would end the process.
 */
export class RedisConnector extends AbstractConnector {
  private readonly target: Target;

  constructor(options: unknown) {
    super(0);
    this.target = options as Target;
  }

  // eslint-disable-next-line @typescript-eslint/require-await -- A throw must become a rejection.
  async connect(): Promise<Socket> {
    const { host, port, family, path, tls } = this.target;
    const address = path ? { path } : { host, port, family };
    this.firstError = undefined;
    this.stream = tls ? connectTls({ ...address, ...tls }) : connectTcp(address);
    return this.stream.on('error', (error: Error) => (this.firstError ??= error));
  }

  /** At once: a polite end would keep the process waiting on a Redis that is frozen. */
  override disconnect(): void {
    this.stream?.destroy();
  }
}
