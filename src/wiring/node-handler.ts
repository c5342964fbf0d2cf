// Our routes for a server that is not Fastify's: each request is handed to a Fastify app that never listens.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { stringify, type ParsedUrlQueryInput } from 'node:querystring';
import { Readable } from 'node:stream';
import type { FastifyBaseLogger, FastifyInstance, HTTPMethods } from 'fastify';
import { scoped } from '../http/scope.js';
import type { Services } from '../services/services.js';
import { mountRoutes } from './all-routes.js';
import { createBareServer } from './bare-server.js';

export type Handler = (
  req: IncomingMessage,
  res: ServerResponse,
  next?: (error?: unknown) => void,
) => void;

/** What Express and Connect add. */
interface HostRequest extends IncomingMessage {
  originalUrl?: string;
  baseUrl?: string;
  body?: unknown;
}

/** The request's path below ours, whether or not the host has taken the prefix off. */
function below({ url = '/', originalUrl = url }: HostRequest, bases: string[]): string | undefined {
  for (const base of bases) {
    const whole = (base === '' ? [url] : [originalUrl, url]).find(
      (one) => one.startsWith(base) && /^([/?]|$)/.test(one.slice(base.length)),
    );
    if (whole !== undefined) return whole.slice(base.length).replace(/^\/?/, '/');
  }
  return undefined;
}

/** Our router claims any path that it cannot decode, so those are left to the host. */
function isReadable(url: string): boolean {
  try {
    return decodeURI(url.split('?')[0] ?? '') !== '';
  } catch {
    return false;
  }
}

/** A body that the host's parser has read, written out again. */
function rewritten({ body, headers }: HostRequest): Buffer | undefined {
  if (body === undefined) return undefined;
  if (typeof body === 'string' || Buffer.isBuffer(body)) return Buffer.from(body);
  if (!/urlencoded/i.test(headers['content-type'] ?? '')) return Buffer.from(JSON.stringify(body));
  // An event token that was labelled as a form has become one field with no value.
  return Buffer.from(stringify(body as ParsedUrlQueryInput).replace(/^([^&=]*)=$/, '$1'));
}

export function nodeHandler(services: Services, log: FastifyBaseLogger, prefix: string): Handler {
  const bases = [new URL(services.config.publicUrl).pathname, prefix]
    .filter(Boolean)
    .map((base) => base.replace(/\/$/, ''));
  let warned = false;
  const readAlready = new WeakMap<IncomingMessage, Buffer | undefined>();

  async function build(): Promise<{ server: FastifyInstance }> {
    const server = createBareServer(services, log);
    server.addHook('preParsing', ({ raw }, _reply, payload, done) => {
      if (!readAlready.has(raw)) return done(null, payload);
      const body = readAlready.get(raw);
      if (!body) return done(new Error("the host read the request's body, and left no req.body"));
      raw.headers['content-length'] = `${body.length}`;
      done(null, Readable.from([body], { objectMode: false }));
    });
    scoped(server, (scope) => mountRoutes(scope, services));
    await server.ready();
    return { server };
  }
  let building: ReturnType<typeof build> | undefined;

  return (req: HostRequest, res, next) => {
    (building ??= build()).then(
      ({ server }) => {
        const url = below(req, bases);
        const ours =
          url !== undefined &&
          url !== '/' &&
          isReadable(url) &&
          server.findRoute({ method: req.method as HTTPMethods, url });
        if (!ours && next) return next();
        if (req.baseUrl && bases[0] === '' && !warned) {
          warned = true;
          log.warn(
            {},
            'the handler is mounted under a path, so its links are wrong. Give that path as `prefix`',
          );
        }
        const sent = req.headers['transfer-encoding'] ?? Number(req.headers['content-length'] ?? 0);
        if (req.readableEnded) readAlready.set(req, sent ? rewritten(req) : Buffer.alloc(0));
        req.url = url ?? '/no-such-route';
        server.routing(req, res);
      },
      (error) => (next ? next(error) : res.writeHead(500).end()),
    );
  };
}
