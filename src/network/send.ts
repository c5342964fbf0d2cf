// Sends one request, directly or through a forward proxy. No global agent is changed.
import { once } from 'node:events';
import { request as http, type ClientRequest, type IncomingMessage } from 'node:http';
import { request as https, type RequestOptions } from 'node:https';
import { isIP } from 'node:net';
import { checkServerIdentity } from 'node:tls';
import { describeError } from '../domain/errors.js';
import { bareHost } from '../domain/url.js';
import { proxyFor, type Proxy } from './proxy.js';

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

/** TLS may not name a server by its IP address. */
const serverName = (url: URL): string => (isIP(bareHost(url)) ? '' : url.hostname);

function openAtProxy({ url, headers }: Proxy, host: string, options: Options): ClientRequest {
  // Node would otherwise check the proxy's certificate against the Host header.
  const servername = serverName(url);
  return open(url, { ...options, servername, headers: { ...options.headers, ...headers, host } });
}

function blame({ variable }: Proxy, cause: unknown): never {
  throw new Error(`the proxy in ${variable} failed: ${describeError(cause)}`);
}

/** Sends an `https` request through a CONNECT tunnel. */
async function tunnel(
  proxy: Proxy,
  url: URL,
  options: Options,
  body?: string,
): Promise<IncomingMessage> {
  const { HttpsProxyAgent } = await import('https-proxy-agent');
  const agent = new HttpsProxyAgent(proxy.url, { headers: proxy.headers, signal: options.signal });
  // The agent would otherwise guess the protocol from a stack trace.
  agent.protocol = 'https:';
  const request = open(url, {
    ...options,
    agent,
    // For an IP address, the agent would have the certificate checked against the proxy's name.
    checkServerIdentity: (_name, certificate) => checkServerIdentity(bareHost(url), certificate),
  });
  let isOpen = false;
  request.once('proxyConnect', ({ statusCode }: { statusCode: number }) => {
    isOpen = statusCode === 200;
    // The agent would pass the proxy's refusal on as the target's response.
    if (!isOpen) request.destroy(new Error(`it answered ${statusCode}`));
  });
  return answerTo(request, body).catch((error) => {
    if (isOpen) throw error;
    return blame(proxy, error);
  });
}

export async function send(url: URL, options: Options, body?: string): Promise<IncomingMessage> {
  const proxy = options.direct ? undefined : proxyFor(url);
  if (!proxy) return answerTo(open(url, options), body);
  if (url.protocol === 'https:') return tunnel(proxy, url, options, body);

  const path = url.origin + url.pathname + url.search;
  const request = openAtProxy(proxy, url.host, { ...options, path });
  const response = await answerTo(request, body).catch((error) => blame(proxy, error));
  return response.statusCode === 407 ? blame(proxy, 'it answered 407') : response;
}
