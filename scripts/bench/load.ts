// A keep-alive HTTP client that checks every answer. The usual load tools either cannot tell which
// request an answer belongs to, or are slower than the servers measured here.
import { connect } from 'node:net';

export interface Request {
  bytes: Buffer;
  status: string;
  /** Text that this request's answer must hold. */
  expected: string;
}

export interface Load {
  port: number;
  /** The next request, or undefined to finish. */
  next: () => Request | undefined;
  connections?: number;
}

export interface Result {
  perSecond: number;
  /** In milliseconds. */
  p99: number;
  seconds: number;
  /** The share of a core that this client used. Near 1, it and not the server set the pace. */
  clientCpu: number;
}

const SILENCE = 30_000;

export function request(
  line: string,
  headers: string[],
  status: number,
  expected = '',
  body = '',
): Request {
  const length = body === '' ? [] : [`content-length: ${Buffer.byteLength(body)}`];
  const text = [`${line} HTTP/1.1`, 'host: localhost', ...headers, ...length, '', body].join(
    '\r\n',
  );
  return { bytes: Buffer.from(text), status: `HTTP/1.1 ${status}`, expected };
}

function isWhole(answer: string): boolean {
  const end = answer.indexOf('\r\n\r\n');
  if (end < 0) return false;
  const length = /\ncontent-length: (\d+)/i.exec(answer)?.[1];
  return length ? answer.length >= end + 4 + Number(length) : answer.endsWith('\r\n0\r\n\r\n');
}

function converse({ port, next }: Load, latencies: number[]): Promise<void> {
  return new Promise((resolve, reject) => {
    const buffer = Buffer.alloc(64 * 1024);
    let current: Request | undefined;
    let answer = '';
    let sentAt = 0;

    function send(): void {
      current = next();
      answer = '';
      sentAt = performance.now();
      if (current) socket.write(current.bytes);
      else socket.end(resolve);
    }

    function callback(size: number): boolean {
      answer += buffer.toString('latin1', 0, size);
      if (!current || !isWhole(answer)) return true;
      latencies.push(performance.now() - sentAt);
      if (answer.startsWith(current.status) && answer.includes(current.expected)) send();
      else socket.destroy(new Error(`wrong answer on port ${port}:\n${answer.slice(0, 1500)}`));
      return true;
    }

    const socket = connect({
      port,
      host: '127.0.0.1',
      noDelay: true,
      onread: { buffer, callback },
    });
    socket.setTimeout(SILENCE, () => socket.destroy(new Error(`no answer on port ${port}`)));
    socket.on('connect', send).on('error', reject);
    socket.on('close', () => reject(new Error(`port ${port} hung up`)));
  });
}

export async function runLoad(load: Load): Promise<Result> {
  const latencies: number[] = [];
  const [start, cpu] = [performance.now(), process.cpuUsage()];
  await Promise.all(
    Array.from({ length: load.connections ?? 64 }, () => converse(load, latencies)),
  );
  const seconds = (performance.now() - start) / 1000;
  const { user, system } = process.cpuUsage(cpu);
  const sorted = Float64Array.from(latencies).sort();
  return {
    perSecond: sorted.length / seconds,
    p99: sorted[Math.floor(sorted.length * 0.99)] ?? NaN,
    seconds,
    clientCpu: (user + system) / 1e6 / seconds,
  };
}

/** Goes round the requests. Each load that it starts carries on where the last one stopped. */
export function cycle(requests: Request[]): (goOn: () => boolean) => Load['next'] {
  let sent = 0;
  return (goOn) => () => (goOn() ? requests[sent++ % requests.length] : undefined);
}

export function forSeconds(seconds: number): () => boolean {
  const end = performance.now() + seconds * 1000;
  return () => performance.now() < end;
}

export function forCount(count: number): () => boolean {
  return () => count-- > 0;
}
