import type { Duplex } from 'node:stream';
import type { Problem } from './problem.js';

/** Answers a request that Node could not read to its end, and closes the connection. */
export function sendProblemOnSocket(socket: Duplex, problem: Problem): void {
  const body = JSON.stringify(problem);
  const head = [
    `HTTP/1.1 ${problem.status} ${problem.title}`,
    'cache-control: no-store',
    'connection: close',
    'content-type: application/problem+json',
    `content-length: ${body.length}`,
  ];
  if (socket.writable) socket.write(`${head.join('\r\n')}\r\n\r\n${body}`);
  socket.destroy();
}
