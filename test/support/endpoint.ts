import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';

export const WEBHOOK_SECRET = `whsec_${Buffer.alloc(32, 7).toString('base64')}`;

/** A server on loopback that records what it gets. Set `answer` to change what it does. */
export async function startEndpoint(t) {
  const endpoint = { url: '', port: 0, received: [], answer: (response) => response.end() };
  const server = createServer(async (request, response) => {
    const { url, headers } = request;
    endpoint.received.push({ url, headers, body: await text(request) });
    endpoint.answer(response);
  });
  endpoint.server = server;
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close().closeAllConnections());
  const { port } = server.address();
  return Object.assign(endpoint, { port, url: `http://127.0.0.1:${port}` });
}
