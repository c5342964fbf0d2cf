import { existsSync, openSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { startChild } from '../harness/child.js';
import { scratchFolder } from '../harness/folder.js';
import { reservePort } from '../harness/port.js';
import { CLI, type Env } from '../harness/riscgate.js';
import { sql } from '../harness/sql.js';
import { until } from '../harness/wait.js';

export const API_TOKEN = 'a-token-for-the-benchmark-on-loopback';
export const APP_TOKEN = `${API_TOKEN}-for-apps`;

export interface Server {
  name: string;
  port: number;
  /** The most memory of its own that it has held, in MB. Mapped database pages do not count. */
  peakMemory(): number;
  /** CPU time so far in microseconds: of its main thread, and of all the others. */
  cpu(): [main: number, others: number];
  stop(): Promise<unknown>;
}

/** Linux only; elsewhere it is zero. */
function ownMemory(pid: number): number {
  const status = existsSync(`/proc/${pid}/status`)
    ? readFileSync(`/proc/${pid}/status`, 'utf8')
    : '';
  return Number(/RssAnon:\s+(\d+)/.exec(status)?.[1] ?? 0) / 1024;
}

/** Linux only, too. */
function cpuTime(pid: number): [main: number, others: number] {
  const threads = existsSync(`/proc/${pid}/task`) ? readdirSync(`/proc/${pid}/task`) : [];
  const of = (thread: string | number): number =>
    parseInt(readFileSync(`/proc/${pid}/task/${thread}/schedstat`, 'utf8')) / 1000;
  const main = threads.length > 0 ? of(pid) : 0;
  return [main, threads.reduce((sum, thread) => sum + of(thread), -main)];
}

async function startServer(name: string, args: string[], settings: Env): Promise<Server> {
  const port = await reservePort();
  const env = { PATH: process.env.PATH, NODE_ENV: 'production', PORT: `${port}`, ...settings };
  // The log goes to a file, as it would in production, and not through the load's process.
  const log = openSync(join(scratchFolder(), 'log'), 'w');
  const cwd = fileURLToPath(new URL('.', import.meta.url));
  const child = startChild(process.execPath, args, { cwd, env, stdio: ['ignore', log, 'inherit'] });
  const listening = until(name, () => fetch(`http://127.0.0.1:${port}/healthz`), 600_000);
  if (!('status' in (await Promise.race([listening, child.exited]))))
    throw new Error(`${name} exited`);

  let peak = 0;
  const sample = (): number => (peak = Math.max(peak, ownMemory(child.pid)));
  const sampler = setInterval(sample, 500).unref();
  return {
    name,
    port,
    peakMemory: sample,
    cpu: () => cpuTime(child.pid),
    stop: () => child.stop().finally(() => clearInterval(sampler)),
  };
}

/** The built `riscgate serve`, as it comes. Only the rate limit is raised: all load has one address. */
export function startRiscgate(
  name: string,
  env: Env,
  build?: string,
  flags: string[] = [],
): Promise<Server> {
  const cli = build ? join(build, 'dist/cli/main.js') : CLI;
  return startServer(name, [cli, 'serve', ...flags], { SIGNIN_RATE_LIMIT: '1000000000', ...env });
}

export function startPeer(name: string, file: string, env: Env): Promise<Server> {
  return startServer(name, ['--import', 'tsx', `peers/${file}.ts`], env);
}

export async function hasJobs(url: string): Promise<boolean> {
  return (await sql(url, 'select 1 from jobs limit 1')).length > 0;
}

export async function metric({ port }: Server, name: string): Promise<number> {
  const headers = { authorization: `Bearer ${API_TOKEN}` };
  const text = await (await fetch(`http://127.0.0.1:${port}/metrics`, { headers })).text();
  return Number(new RegExp(`^${name} (\\d+)`, 'm').exec(text)?.[1]);
}
