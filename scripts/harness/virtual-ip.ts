import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { reservePort } from './port.js';

/** One endpoint before several servers, as a virtual IP or a DNS name is. */
export interface VirtualIp {
  /** The given URL, with this endpoint in place of its server's. */
  url: string;
  /** New connections go to this port. Those that are open stay where they are. */
  moveTo(port: number): void;
  /** Open connections go silent for ever, as when a machine vanishes. */
  silence(): void;
  close(): void;
}

export async function startVirtualIp(serverUrl: string): Promise<VirtualIp> {
  const url = new URL(serverUrl);
  let target = Number(url.port);
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true, allowHalfOpen: true }, (near) => {
    const far = connect({ port: target, host: '127.0.0.1', noDelay: true, allowHalfOpen: true });
    for (const [from, to] of [
      [near, far],
      [far, near],
    ] as const) {
      sockets.add(from);
      from
        .on('error', () => to.destroy())
        .on('close', () => sockets.delete(from))
        .pipe(to);
    }
  });
  url.port = `${await reservePort()}`;
  await once(server.listen(Number(url.port), '127.0.0.1'), 'listening');
  return {
    url: url.href,
    moveTo: (port) => void (target = port),
    silence: () => sockets.forEach((socket) => socket.unpipe().resume()),
    close() {
      server.close();
      sockets.forEach((socket) => socket.destroy());
    },
  };
}
