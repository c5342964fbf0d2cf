// The answer to a request that could not reach our routes. It is written out, so that it needs no Fastify.
import type { ServerResponse } from 'node:http';

const UNAVAILABLE = {
  status: 503,
  headers: {
    'cache-control': 'no-store',
    'content-type': 'application/problem+json',
    'retry-after': '5',
  },
  body: JSON.stringify({
    type: 'about:blank',
    title: 'Service Unavailable',
    status: 503,
    code: 'unavailable',
    detail: "riscgate could not serve this request. The server's log has the cause.",
  }),
};

export function unavailableResponse(): Response {
  return new Response(UNAVAILABLE.body, UNAVAILABLE);
}

export function sendUnavailable(res: ServerResponse): void {
  res.writeHead(UNAVAILABLE.status, UNAVAILABLE.headers).end(UNAVAILABLE.body);
}
