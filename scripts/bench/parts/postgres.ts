import assert from 'node:assert/strict';
import { startPostgres } from '../../harness/postgres.js';
import { riscgate } from '../../harness/riscgate.js';
import { deploy, onceEach, timed, type Bench } from '../bench.js';
import { IN_USE } from '../people.js';
import { CHECKS, hijackings, signIns } from '../requests.js';
import { compare } from '../rounds.js';
import { runners } from './backlog.js';
import { signingIn } from './peers.js';

/** The same work with the tenth of the accounts on PostgreSQL, which shares the machine's cores. */
export async function postgres(bench: Bench): Promise<void> {
  const { google, inUse, rounds } = bench;
  const cluster = await startPostgres();
  const url = await cluster.newDatabase();
  const start = performance.now();
  const { code, stdout, stderr } = await riscgate(['migrate-to', url], {
    DATABASE_URL: bench.small(),
  }).exited;
  assert.equal(code, 0, stderr);
  console.log(
    `\nmigrate-to took ${((performance.now() - start) / 1000).toFixed(0)} s: ${stdout.split(',')[0]}`,
  );

  const server = await deploy(bench, 'riscgate on PostgreSQL', url);
  await compare('GET /session', [timed(server, inUse.map(CHECKS.riscgate))], rounds);
  const [posts] = await signIns(google, signingIn(bench.accounts, IN_USE));
  await compare('POST /tokensignin', [timed(server, posts)], rounds);
  const events = await hijackings(google, inUse.slice(-inUse.length / 10));
  await compare('POST /risc/events', [onceEach(bench, server, events)], rounds);
  await server.stop();

  await runners(bench, 'PostgreSQL', () => url);
  await cluster.stop();
}
