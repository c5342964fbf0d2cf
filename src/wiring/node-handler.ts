// Serves Node's own requests, as `node:http`, Express and Connect give them.
import type { IncomingMessage } from 'node:http';
import { stringify, type ParsedUrlQueryInput } from 'node:querystring';
import { Readable } from 'node:stream';
import type { FastifyInstance, HTTPMethods } from 'fastify';
import { below, isReceiverPath, outsidePrefix } from '../domain/url.js';
import type { Handler } from './gate-types.js';

/** What Express and Connect add. */
interface HostRequest extends IncomingMessage {
  originalUrl?: string;
  baseUrl?: string;
  body?: unknown;
}

/** The request's path below ours, whether or not the host has taken the prefix off. */
function ourPath(
  { url = '/', originalUrl = url }: HostRequest,
  bases: string[],
): string | undefined {
  return bases
    .flatMap((base) => (base === '' ? [url] : [originalUrl, url]).map((one) => below(base, one)))
    .find(Boolean);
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

/** Call it before the server is ready. `bases` are the paths that our routes may be under. */
export function nodeHandler(server: FastifyInstance, bases: string[]): Handler {
  const readAlready = new WeakMap<IncomingMessage, Buffer | undefined>();
  let warned = false;
  let passedEvent = false;

  server.addHook('preParsing', ({ raw }, _reply, payload, done) => {
    if (!readAlready.has(raw)) return done(null, payload);
    const body = readAlready.get(raw);
    if (!body) return done(new Error("the host read the request's body, and left no req.body"));
    raw.headers['content-length'] = `${body.length}`;
    done(null, Readable.from([body], { objectMode: false }));
  });

  return (req: HostRequest, res, next) => {
    const url = ourPath(req, bases);
    const ours =
      url !== undefined &&
      url !== '/' &&
      isReadable(url) &&
      server.findRoute({ method: req.method as HTTPMethods, url });
    if (!ours && next) {
      // The app may have a receiver of its own there, or another gate.
      if (req.method === 'POST' && isReceiverPath(req.url ?? '') && !passedEvent) {
        passedEvent = true;
        server.log.warn('an event for another path was left to the app. Check `prefix`');
      }
      return next();
    }

    if (req.baseUrl && bases[0] === '' && !warned) {
      warned = true;
      server.log.warn(
        'the handler is mounted under a path, so its links are wrong. Give that path as `prefix`',
      );
    }
    const sent = req.headers['transfer-encoding'] ?? Number(req.headers['content-length'] ?? 0);
    if (req.readableEnded) readAlready.set(req, sent ? rewritten(req) : Buffer.alloc(0));
    req.url = url ?? outsidePrefix(req.url ?? '');
    server.routing(req, res);
  };
}
