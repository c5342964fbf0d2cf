import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { createRedis } from '../../harness/redis.js';
import {
  deploy,
  startBetterAuth,
  stopAll,
  timed,
  type Bench,
  type Deployed,
  type Stored,
} from '../bench.js';
import { cycle, forCount, runLoad, type Request } from '../load.js';
import { person } from '../people.js';
import { CHECKS } from '../requests.js';
import { compare, record, ratios, type Contender } from '../rounds.js';
import { readThrough } from '../seed.js';
import { metric, startPeer, type Server } from '../servers.js';

/** A round's last-seen writes go on after it, and must not slow the next contender. */
const letWritesEnd = (): Promise<void> => sleep(600);

const reads = (server: Server): Promise<number> => metric(server, 'riscgate_check_reads_total');

/** Sends every request once first, however long that takes. No measured round may then read a row. */
async function warm(
  bench: Bench,
  server: Server,
  name: string,
  requests: Request[],
): Promise<Contender> {
  await runLoad({ port: server.port, next: cycle(requests)(forCount(requests.length)) });
  const { round } = timed(bench, server, requests);
  let before: number | undefined;
  async function check(): Promise<void> {
    await letWritesEnd();
    const now = await reads(server);
    assert.equal(now, (before ??= now), `${name} was not warm`);
  }
  return { server: { ...server, name }, round, check };
}

/** Sends no request twice. Every one must read its row, though not from the disk itself. */
export function cold({ rounds }: Bench, server: Deployed, people: number[]): Contender {
  const share = Math.min(Math.floor(people.length / (rounds + 1)), 20_000);
  const next = cycle(people.slice(0, share * (rounds + 1)).map(CHECKS.session));
  let sent = 0;
  return {
    server,
    round() {
      if (existsSync(server.database)) readThrough(server.database);
      return { next: next(forCount(share)) };
    },
    async check() {
      await letWritesEnd();
      assert.equal(await reads(server), (sent += share), 'a check was not cold');
    },
  };
}

export async function checks(bench: Bench, { store, fresh, people }: Stored): Promise<void> {
  const { inUse, rounds } = bench;
  const ours = await deploy(bench, 'riscgate', await fresh());
  const env = { ...bench.google.env, DATABASE_URL: ours.database };
  const headers = { authorization: `Bearer ${person(0).token}` };
  const BODY = await (await fetch(`http://127.0.0.1:${ours.port}/session`, { headers })).text();
  const redis = await createRedis();
  await redis.start();
  const onRedis = { BODY, REDIS_URL: redis.url, PEOPLE: `${bench.accounts}` };
  const bare = await startPeer('a bare node:http server', 'bare-http', { BODY });
  const empty = await startPeer('an empty route', 'empty', { BODY });
  const session = await startPeer('@fastify/session on Redis', 'fastify-session', onRedis);
  const first = await deploy(bench, 'GET /session, cold', ours.database);
  // A session is kept as JSON for /session, and parsed for the others. Few apps ask both ways.
  const second = await deploy(bench, 'riscgate', ours.database);
  const host = await startPeer('riscgate', 'host-app', { ...env, ...bench.tokens, BODY });
  const peers = store === 'SQLite' && !bench.quick ? [await startBetterAuth(bench)] : [];

  const ceiling = (name: string, make: (n: number) => Request, expected: string): Contender =>
    timed(
      bench,
      { ...empty, name },
      inUse.map((n) => ({ ...make(n), expected })),
    );
  const contenders = {
    bare: { ...ceiling(bare.name, CHECKS.session, '"session"'), server: bare },
    empty: ceiling('an empty route', CHECKS.session, '"session"'),
    warm: await warm(bench, ours, 'GET /session, warm', inUse.map(CHECKS.session)),
    cold: cold(bench, first, people),
    session: timed(bench, session, inUse.map(CHECKS.fastifySession)),
    forward: await warm(bench, second, '/forward-auth', inUse.map(CHECKS.forwardAuth)),
    host: await warm(bench, host, 'requireSession', inUse.map(CHECKS.hostApp)),
    emptyForm: ceiling('an empty route, with a form', CHECKS.introspect, '"session"'),
    introspect: await warm(bench, second, 'POST /introspect', inUse.map(CHECKS.introspect)),
    emptyJson: ceiling('an empty route, with JSON', CHECKS.stamp, '"active":true'),
    stamp: await warm(bench, ours, 'POST /check', inUse.map(CHECKS.stamp)),
    ...(peers[0] && { betterAuth: timed(bench, peers[0], inUse.map(CHECKS.betterAuth)) }),
  };
  const rates = await compare(`Checks on ${store}`, contenders, rounds);

  type Name = keyof typeof contenders;
  const pairs: [Name, Name][] = [
    ['warm', 'bare'],
    ['warm', 'empty'],
    ['warm', 'session'],
    ['warm', 'betterAuth'],
    ['cold', 'bare'],
    ['cold', 'empty'],
    ['cold', 'session'],
    ['forward', 'empty'],
    ['host', 'empty'],
    ['introspect', 'emptyForm'],
    ['stamp', 'emptyJson'],
  ];
  for (const [one, other] of pairs) {
    if (!contenders[other]) continue;
    const what = `${store}: ${contenders[one]?.server.name} / ${contenders[other].server.name}`;
    record(what, ratios(rates[one], rates[other]));
  }
  await stopAll(bare, ours, second, empty, session, first, host, ...peers);
  await redis.stop();
}
