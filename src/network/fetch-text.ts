import type { IncomingHttpHeaders } from 'node:http';
import { send } from './send.js';
import { withinTime } from './within-time.js';

export interface HttpRequest {
  /** It is a POST if there is a body, and else a GET. */
  body?: string | URLSearchParams;
  /** Overrides the method that the body implies. */
  method?: string;
  headers?: Record<string, string>;
  /** Goes around any forward proxy, for a service that only this machine can reach. */
  direct?: boolean;
  /** For a call where only the status matters: only an error's body is read, and only this much. */
  firstBytes?: number;
  /** 256 unless given. */
  maxKiB?: number;
  /** Gives the call up before its time-out. */
  signal?: AbortSignal;
}

export interface HttpResponse {
  status: number;
  headers: IncomingHttpHeaders;
  text: string;
}

/**
 * Every outgoing call: bounded in time and size, and following no redirect. It does not use
 * `fetch`, whose first call costs a process a fifth of a second of CPU.
 */
export async function fetchText(
  url: string,
  timeout: number,
  request: HttpRequest = {},
): Promise<HttpResponse> {
  const { body, firstBytes, maxKiB = 256, signal } = request;
  const type = typeof body === 'string' ? 'application/json' : 'application/x-www-form-urlencoded';
  const method = request.method ?? (body === undefined ? 'GET' : 'POST');
  const headers = {
    'user-agent': 'riscgate',
    ...(body && { 'content-type': type }),
    ...request.headers,
  };
  const call = new AbortController();

  async function read(): Promise<HttpResponse> {
    const options = { method, headers, signal: call.signal, direct: request.direct };
    const response = await send(new URL(url), options, body?.toString());
    const { statusCode: status = 0, headers: responseHeaders } = response;
    if (firstBytes !== undefined && status < 300) {
      // A complete response frees its connection for the next call. A stalled one is not waited
      // for.
      if (response.complete) response.resume();
      else response.destroy();
      return { status, headers: responseHeaders, text: '' };
    }
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of response as AsyncIterable<Buffer>) {
      chunks.push(chunk);
      size += chunk.length;
      if (firstBytes !== undefined) break;
      if (size > maxKiB * 1024) throw new Error(`the answer is larger than ${maxKiB} KiB`);
    }
    const text = Buffer.concat(chunks).toString('utf8', 0, firstBytes);
    return { status, headers: responseHeaders, text };
  }

  try {
    return await withinTime(read(), timeout, signal);
  } catch (error) {
    call.abort();
    throw error;
  }
}
