import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';

export interface Message {
  id: string;
  body: { type: string; data: { sub?: string } };
}

export interface Receiver {
  url: string;
  /** While true, it answers 500. */
  failing: boolean;
  accepted: Message[];
  close(): void;
}

/** A webhook endpoint on loopback. */
export async function startReceiver(): Promise<Receiver> {
  const server = createServer(async (request, response) => {
    const body = (await json(request)) as Message['body'];
    if (receiver.failing) response.statusCode = 500;
    else receiver.accepted.push({ id: String(request.headers['webhook-id']), body });
    response.end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const receiver: Receiver = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    failing: false,
    accepted: [],
    close: () => server.close().closeAllConnections(),
  };
  return receiver;
}
