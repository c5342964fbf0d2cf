// Serves a Request of the Fetch API by injecting it into Fastify.
import { Readable } from 'node:stream';
import type { FastifyInstance, InjectOptions, LightMyRequestResponse } from 'fastify';
import { describeError } from '../domain/errors.js';
import { MAX_EVENT_BYTES } from '../domain/security-event.js';
import { below, outsidePrefix } from '../domain/url.js';
import { unavailableResponse } from '../domain/unavailable.js';
import { readPast } from '../receiver/web.js';
import { isApiToken } from '../sessions/api-token.js';
import { bearerToken } from '../sessions/guards.js';
import { ADMIT_BODY_LIMIT } from '../stamps/routes.js';

/** These describe a connection, which is the host's business. */
const HOP_BY_HOP = ['connection', 'keep-alive', 'transfer-encoding'];

function toResponse(response: LightMyRequestResponse, method: string): Response {
  const headers = new Headers();
  for (const [name, values] of Object.entries(response.headers)) {
    if (HOP_BY_HOP.includes(name)) continue;
    for (const value of [values ?? []].flat()) headers.append(name, String(value));
  }
  const status = response.statusCode;
  const isEmpty = method === 'HEAD' || status === 204 || status === 304;
  return new Response(isEmpty ? null : (Readable.toWeb(response.stream()) as ReadableStream), {
    status,
    headers,
  });
}

/** Only `/admit` takes a larger body than the receiver, and a stranger must not make us hold one. */
function largestBody({ headers }: Request, appApiToken: string | undefined): number {
  const token = bearerToken({ headers: Object.fromEntries(headers) });
  return isApiToken(token, appApiToken) ? ADMIT_BODY_LIMIT : MAX_EVENT_BYTES;
}

/** `bases` are the paths that our routes may be under. */
export function fetchHandler(
  server: FastifyInstance,
  bases: string[],
  appApiToken: string | undefined,
): (request: Request) => Promise<Response> {
  async function serve(request: Request): Promise<Response> {
    const { host, pathname, search } = new URL(request.url);
    const url = bases.map((base) => below(base, pathname + search)).find(Boolean);

    // Fastify refuses what is too large for its route.
    const body = request.body && (await readPast(largestBody(request, appApiToken), request));
    const payload = body ? Buffer.from(await body.arrayBuffer()) : undefined;
    const headers = new Headers(request.headers);
    for (const name of ['content-length', 'transfer-encoding']) headers.delete(name);
    const response = await server.inject({
      method: request.method as InjectOptions['method'],
      url: url ?? outsidePrefix(pathname),
      headers: { host, 'user-agent': undefined, ...Object.fromEntries(headers) },
      payload,
      // A Request does not say where it came from. Only TRUST_PROXY can then find the caller's IP.
      remoteAddress: 'unknown',
      payloadAsStream: true,
      validate: false,
    });
    return toResponse(response, request.method);
  }

  // A 503, because Google would not send an event again after a 4xx.
  return (request) =>
    serve(request).catch((error: unknown) => {
      server.log.error({ reason: describeError(error) }, 'gate.fetch could not serve a request');
      return unavailableResponse(request);
    });
}
