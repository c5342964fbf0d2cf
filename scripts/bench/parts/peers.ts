import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { createRedis } from '../../harness/redis.js';
import { sql } from '../../harness/sql.js';
import { checking, deploy, onceEach, stopAll, timed, type Bench } from '../bench.js';
import { endingIn, person, shuffled, SIGNING_IN } from '../people.js';
import { CHECKS, hijackings, signIns } from '../requests.js';
import { compare, judge } from '../rounds.js';
import { freshCopy } from '../seed.js';
import { startPeer, type Server } from '../servers.js';

async function startBetterAuth({ google, seeds, accounts }: Bench): Promise<Server> {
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

export async function checks(bench: Bench): Promise<void> {
  const ours = await deploy(bench, 'riscgate', bench.large());
  const headers = { authorization: `Bearer ${person(0).token}` };
  const BODY = await (await fetch(`http://127.0.0.1:${ours.port}/session`, { headers })).text();
  const redis = await createRedis();
  await redis.start();
  const onRedis = { BODY, REDIS_URL: redis.url, PEOPLE: `${bench.accounts}` };
  const servers = [
    [ours, CHECKS.riscgate],
    [await startPeer('an empty Fastify route', 'empty', { BODY }), CHECKS.empty],
    [
      await startPeer('@fastify/session on Redis', 'fastify-session', onRedis),
      CHECKS.fastifySession,
    ],
    [await startBetterAuth(bench), CHECKS.betterAuth],
  ] as const;

  const contenders = servers.map(([server, check]) => checking(server, bench.inUse.map(check)));
  const [, empty, session, betterAuth] = await compare('GET /session', contenders, bench.rounds);
  judge('session check / an empty route', empty, 'at least', 0.8);
  judge('session check / @fastify/session', session, 'at least', 1.2);
  judge('session check / better-auth', betterAuth, 'at least', 20);
  await stopAll(...servers.map(([server]) => server));
  await redis.stop();
}

/** Returning people, and one newcomer in ten. There are enough that nobody comes twice. */
export function signingIn(accounts: number, digit: number): number[] {
  const returning = shuffled(endingIn(digit, accounts / 10)).slice(0, 70_000);
  return returning.map((n, index) => (index % 10 === 0 ? accounts + n : n));
}

export async function signIn(bench: Bench): Promise<void> {
  const [ours, theirs] = await signIns(bench.google, signingIn(bench.accounts, SIGNING_IN));
  const [riscgate, peer] = [
    await deploy(bench, 'riscgate', bench.large()),
    await startBetterAuth(bench),
  ];
  const [, ratio] = await compare(
    'POST /tokensignin',
    [timed(riscgate, ours), timed(peer, theirs)],
    bench.rounds,
  );
  judge('sign-in / better-auth', ratio, 'at least', 12);
  await stopAll(riscgate, peer);
}

export async function events(bench: Bench): Promise<void> {
  const requests = await hijackings(bench.google, bench.inUse.slice(0, 60_000));
  const ours = await deploy(bench, 'riscgate', bench.large());
  const servers = [
    ours,
    await startPeer('Fastify and jose, storing nothing', 'verify-only', bench.google.env),
    await deploy(bench, 'riscgate, a tenth of the accounts', bench.small()),
  ];
  const contenders = servers.map((server) => onceEach(bench, server, requests));
  const [, verifyOnly, small] = await compare('POST /risc/events', contenders, bench.rounds);
  const stored = await sql(
    ours.database,
    "select count(*) as n from events where status = 'applied'",
  );
  const sent = requests.length - (requests.length % (bench.rounds + 1));
  assert.equal(stored[0]?.n, bench.accounts / 50 + sent);
  judge('event / verifying alone', verifyOnly, 'at least', 0.6);
  judge(
    'event time, all accounts / a tenth',
    small?.map((ratio) => 1 / ratio),
    'at most',
    1.25,
  );
  await stopAll(...servers);
}
