import assert from 'node:assert/strict';
import { sql } from '../../harness/sql.js';
import { deploy, onceEach, startBetterAuth, stopAll, timed, type Bench } from '../bench.js';
import { endingIn, shuffled, SIGNING_IN } from '../people.js';
import { hijackings, signIns } from '../requests.js';
import { compare, record, ratios } from '../rounds.js';
import { startPeer } from '../servers.js';

export async function signIn(bench: Bench): Promise<void> {
  const { accounts, google, rounds } = bench;
  // Returning people, and one newcomer in ten. There are enough that nobody comes twice.
  const people = shuffled(endingIn(SIGNING_IN, accounts / 10))
    .slice(0, 40_000)
    .map((n, index) => (index % 10 === 0 ? accounts + n : n));
  const [posts, theirPosts] = await signIns(google, people);
  const [server, peer] = [
    await deploy(bench, 'riscgate', await bench.large()),
    await startBetterAuth(bench),
  ];
  const { ours, theirs } = await compare(
    'POST /tokensignin on SQLite',
    { ours: timed(bench, server, posts), theirs: timed(bench, peer, theirPosts) },
    rounds,
  );
  record('SQLite: sign-in / better-auth', ratios(ours, theirs));
  await stopAll(server, peer);
}

export async function events(bench: Bench): Promise<void> {
  const requests = await hijackings(bench.google, bench.inUse.slice(0, 30_000));
  const server = await deploy(bench, 'riscgate', await bench.large());
  const peer = await startPeer(
    'Fastify and jose, storing nothing',
    'verify-only',
    bench.google.env,
  );
  const smaller = await deploy(bench, 'riscgate, a tenth of the accounts', await bench.small());
  const { ours, verifying, small } = await compare(
    'POST /risc/events on SQLite',
    {
      ours: onceEach(bench, server, requests),
      verifying: onceEach(bench, peer, requests),
      small: onceEach(bench, smaller, requests),
    },
    bench.rounds,
  );
  const stored = await sql(
    server.database,
    "select count(*) as n from events where status = 'applied'",
  );
  const sent = requests.length - (requests.length % (bench.rounds + 1));
  assert.equal(stored[0]?.n, bench.accounts / 50 + sent);
  record('SQLite: event / verifying alone', ratios(ours, verifying));
  record('SQLite: event time, all accounts / a tenth', ratios(small, ours));
  await stopAll(server, peer, smaller);
}
