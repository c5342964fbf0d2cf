import type { Simulator } from '../../dist/testing.js';
import type { Env } from '../harness/riscgate.js';
import { sql } from '../harness/sql.js';
import { until } from '../harness/wait.js';
import { cycle, forCount, forSeconds, type Load, type Request } from './load.js';
import type { Contender } from './rounds.js';
import { hasJobs, startRiscgate, type Server } from './servers.js';

/** What every part of the benchmark is given. */
export interface Bench {
  google: Simulator;
  accounts: number;
  rounds: number;
  /** Where filled databases are kept. */
  seeds: string;
  /** Each makes a fresh database: of all accounts, or of the tenth that is in use. */
  large: () => string;
  small: () => string;
  /** The people whose sessions are checked, in the order they are. */
  inUse: number[];
}

export interface Deployed extends Server {
  database: string;
}

const ROUND_SECONDS = 3;

export async function deploy(
  { google }: Bench,
  name: string,
  database: string,
  env: Env = {},
): Promise<Deployed> {
  // As in a running service, last-seen writes fall due at a steady rate from the start.
  await sql(
    database,
    `update sessions set last_seen_at = ${Date.now()} - created_at * 7919 % 900000`,
  );
  return {
    ...(await startRiscgate(name, { ...google.env, DATABASE_URL: database, ...env })),
    database,
  };
}

export function drained({ database }: Deployed): Promise<unknown> {
  return until('the jobs to drain', async () => !(await hasJobs(database)), 600_000);
}

/** A contender that repeats its requests for a few seconds each round. */
export function timed(server: Server, requests: Request[]): Contender {
  const next = cycle(requests);
  return { server, round: () => ({ next: next(forSeconds(ROUND_SECONDS)) }) };
}

/** The same, but warmed up by seeing each session once, as far as it can in 20 s. */
export function checking(server: Server, requests: Request[]): Contender {
  const next = cycle(requests);
  function warmUp(): Pick<Load, 'next'> {
    const [more, inTime] = [forCount(requests.length), forSeconds(20)];
    return { next: next(() => more() && inTime()) };
  }
  return { server, warmUp, round: () => ({ next: next(forSeconds(ROUND_SECONDS)) }) };
}

/** A contender that gets each request once, an equal share in each round and in the warm-up. */
export function onceEach(
  { rounds }: Bench,
  server: Server | Deployed,
  requests: Request[],
): Contender {
  const next = cycle(requests);
  return {
    server,
    round: () => ({ next: next(forCount(Math.floor(requests.length / (rounds + 1)))) }),
    settle: 'database' in server ? () => drained(server) : undefined,
  };
}

export async function stopAll(...servers: Server[]): Promise<void> {
  await Promise.all(servers.map((server) => server.stop()));
}
