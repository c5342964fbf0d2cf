// Sends one request, directly or through a forward proxy. No global agent is changed.
import { once } from 'node:events';
import { request as http, type ClientRequest, type IncomingMessage } from 'node:http';
import { request as https, type RequestOptions } from 'node:https';
import { isIP, type Socket } from 'node:net';
import { connect } from 'node:tls';
import { describeError } from '../domain/errors.js';
import { bareHost } from '../domain/url.js';
import { portOf, proxyFor, type Proxy } from './proxy.js';

interface Options extends RequestOptions {
  headers: Record<string, string>;
  direct?: boolean;
}

function open(url: URL, options: Options): ClientRequest {
  // An error after the answer has begun also ends the answer's stream, and is reported there.
  return (url.protocol === 'https:' ? https : http)(url, options).on('error', () => undefined);
}

async function answerTo(request: ClientRequest, body?: string): Promise<IncomingMessage> {
  const [response] = (await once(request.end(body), 'response')) as [IncomingMessage];
  return response;
}

/** TLS may not name a server by its address. */
const serverName = (url: URL): string => (isIP(bareHost(url)) ? '' : url.hostname);

function openAtProxy({ url, headers }: Proxy, host: string, options: Options): ClientRequest {
  // Node would otherwise check the proxy's certificate against the Host header.
  const servername = serverName(url);
  return open(url, { ...options, servername, headers: { ...options.headers, ...headers, host } });
}

function blame({ variable }: Proxy, cause: unknown): never {
  throw new Error(`the proxy in ${variable} failed: ${describeError(cause)}`);
}

async function tunnel(proxy: Proxy, url: URL, signal?: AbortSignal): Promise<Socket> {
  const path = `${url.hostname}:${portOf(url)}`;
  const request = openAtProxy(proxy, path, { method: 'CONNECT', path, headers: {}, signal });
  const [{ statusCode = 0 }, socket] = (await once(request.end(), 'connect')) as [
    IncomingMessage,
    Socket,
  ];
  if (statusCode >= 200 && statusCode < 300) return socket;
  socket.destroy();
  throw new Error(`it answered ${statusCode}`);
}

export async function send(url: URL, options: Options, body?: string): Promise<IncomingMessage> {
  const proxy = options.direct ? undefined : proxyFor(url);
  if (!proxy) return answerTo(open(url, options), body);

  if (url.protocol === 'https:') {
    const socket = await tunnel(proxy, url, options.signal).catch((error) => blame(proxy, error));
    const createConnection = (): Socket =>
      connect({ socket, host: bareHost(url), servername: serverName(url) });
    return answerTo(open(url, { ...options, defaultPort: 443, createConnection }), body);
  }

  const path = url.origin + url.pathname + url.search;
  const request = openAtProxy(proxy, url.host, { ...options, path });
  const response = await answerTo(request, body).catch((error) => blame(proxy, error));
  return response.statusCode === 407 ? blame(proxy, 'it answered 407') : response;
}
