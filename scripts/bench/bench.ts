import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { readSettings } from '../../dist/config/settings.js';
import type { PostgresServer } from '../harness/postgres.js';
import { freshCopy } from './seed.js';
import type { Simulator } from '../../dist/testing.js';
import type { Env } from '../harness/riscgate.js';
import { sql } from '../harness/sql.js';
import { until } from '../harness/wait.js';
import { cycle, forCount, forSeconds, type Request } from './load.js';
import type { Contender } from './rounds.js';
import { hasJobs, startPeer, startRiscgate, type Server } from './servers.js';

/** What every part of the benchmark is given. */
export interface Bench {
  google: Simulator;
  accounts: number;
  rounds: number;
  /** Where filled databases are kept. */
  seeds: string;
  /** Shorter rounds, and no better-auth. */
  quick: boolean;
  /** The folder of an earlier release, built. */
  baseline?: string;
  tokens: Env;
  /** Each makes a fresh database: of all accounts, or of the tenth that is in use. */
  large: () => Promise<string>;
  small: () => Promise<string>;
  postgres: () => Promise<PostgresServer>;
  /** The people whose sessions are checked, in the order they are. */
  inUse: number[];
}

export interface Deployed extends Server {
  database: string;
}

/** One kind of database, filled. */
export interface Stored {
  store: 'SQLite' | 'PostgreSQL';
  fresh: () => Promise<string>;
  /** Everyone who has a session there, in a scattered order. */
  people: number[];
}

export async function deploy(
  { google, tokens }: Bench,
  name: string,
  database: string,
  env: Env = {},
): Promise<Deployed> {
  // As in a running service, last-seen writes fall due at a steady rate from the start.
  const seen = `${Date.now()} - created_at * 7919 % 900000`;
  const { sessionIdle } = readSettings({});
  await sql(
    database,
    `update sessions set last_seen_at = ${seen}, idle_until = ${seen} + ${sessionIdle}`,
  );
  return {
    ...(await startRiscgate(name, { ...google.env, ...tokens, DATABASE_URL: database, ...env })),
    database,
  };
}

export function drained({ database }: Deployed): Promise<unknown> {
  return until('the jobs to drain', async () => !(await hasJobs(database)), 600_000);
}

export async function startBetterAuth({ google, seeds, accounts }: Bench): Promise<Server> {
  const start = (DATABASE: string): Promise<Server> =>
    startPeer('better-auth on SQLite', 'better-auth', {
      ...google.env,
      DATABASE,
      PEOPLE: `${accounts}`,
    });
  const seed = join(seeds, `better-auth-${accounts}.db`);
  if (!existsSync(seed)) await (await start(seed)).stop();
  return start(freshCopy(seed));
}

/** A contender that repeats its requests for a while each round. */
export function timed({ quick }: Bench, server: Server, requests: Request[]): Contender {
  const next = cycle(requests);
  return { server, round: () => ({ next: next(forSeconds(quick ? 0.7 : 1.5)) }) };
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
