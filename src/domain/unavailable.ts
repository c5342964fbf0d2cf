// The 503 for a request that no route of Fastify's can answer.
import type { ErrorCode } from './errors.js';

const HEADERS = {
  'cache-control': 'no-store',
  'content-type': 'application/problem+json',
  'retry-after': '5',
};

const UNNAMED = {
  code: 'unavailable',
  message: "riscgate could not serve this request. The server's log has the cause.",
} as const;

function bodyOf({ code, message }: { code: ErrorCode; message: string }): string {
  const title = 'Service Unavailable';
  return JSON.stringify({ type: 'about:blank', title, status: 503, code, detail: message });
}

/** Give a cause only if a visitor may read it. */
export function unavailableResponse(cause: Parameters<typeof bodyOf>[0] = UNNAMED): Response {
  return new Response(bodyOf(cause), { status: 503, headers: HEADERS });
}

export function sendUnavailable(res: {
  writeHead(status: number, headers: typeof HEADERS): { end(body: string): unknown };
}): void {
  res.writeHead(503, HEADERS).end(bodyOf(UNNAMED));
}
