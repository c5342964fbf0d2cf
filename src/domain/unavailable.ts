// The 503 for a request that no route of Fastify's can answer.
import type { ErrorCode } from './errors.js';

interface Cause {
  code: ErrorCode;
  message: string;
}

interface Reply {
  headers: Record<string, string>;
  body: string;
}

const UNNAMED: Cause = {
  code: 'unavailable',
  message: "riscgate could not serve this request. The server's log has the cause.",
};

const PAGE = `<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Something went wrong</title>
<h1>Something went wrong</h1>
<p>The problem is on our side. Please try again in a few minutes.</p>
</html>`;

/** `destination` is the request's Sec-Fetch-Dest header, which tells when a browser wants a page. */
function replyFor(destination: unknown, { code, message }: Cause): Reply {
  const headers = { 'cache-control': 'no-store', 'retry-after': '5' };
  if (destination === 'document')
    return { headers: { ...headers, 'content-type': 'text/html; charset=utf-8' }, body: PAGE };
  const title = 'Service Unavailable';
  return {
    headers: { ...headers, 'content-type': 'application/problem+json' },
    body: JSON.stringify({ type: 'about:blank', title, status: 503, code, detail: message }),
  };
}

/** Give a cause only if a visitor may read it. */
export function unavailableResponse(request: Request, cause: Cause = UNNAMED): Response {
  const { headers, body } = replyFor(request.headers.get('sec-fetch-dest'), cause);
  return new Response(body, { status: 503, headers });
}

export function sendUnavailable(
  req: { headers: Record<string, unknown> },
  res: { writeHead(status: number, headers: Reply['headers']): { end(body: string): unknown } },
): void {
  const { headers, body } = replyFor(req.headers['sec-fetch-dest'], UNNAMED);
  res.writeHead(503, headers).end(body);
}
