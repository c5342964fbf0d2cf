// Writes on PostgreSQL beside an earlier release. The two cannot open the same tables, so each starts
// with an empty database, which the sign-ins fill.
import { sql } from '../../harness/sql.js';
import { drained, onceEach, stopAll, type Bench, type Deployed } from '../bench.js';
import { cycle, forCount, runLoad } from '../load.js';
import { hijackings, signIns } from '../requests.js';
import { compare, record, ratios } from '../rounds.js';
import { startRiscgate } from '../servers.js';
import { drainRate } from './backlog.js';

export async function postgresWrites(bench: Bench): Promise<void> {
  const { google, rounds, baseline } = bench;
  const people = bench.inUse.slice(0, 2000 * (rounds + 1));
  const builds = baseline ? [undefined, baseline] : [undefined];
  const databases = await Promise.all(
    builds.map(async () => (await bench.postgres()).newDatabase()),
  );
  const start = (flags: string[] = []): Promise<Deployed[]> =>
    Promise.all(
      databases.map(async (database, index) => {
        const env = { ...google.env, ...bench.tokens, DATABASE_URL: database };
        const name = index === 0 ? 'riscgate' : 'the earlier release';
        return { ...(await startRiscgate(name, env, builds[index], flags)), database };
      }),
    );
  const recordRatio = (work: string, [ours, theirs]: (number[] | undefined)[]): void => {
    if (theirs) record(`PostgreSQL: ${work} / the earlier release`, ratios(ours, theirs));
  };

  let servers = await start();
  const [posts] = await signIns(google, people);
  for (const { port } of servers)
    await runLoad({ port, next: cycle(posts)(forCount(posts.length)) });
  for (const database of databases) await sql(database, 'analyze');
  const works = { 'sign-in': posts, event: await hijackings(google, people) };
  for (const [work, requests] of Object.entries(works)) {
    const contenders = Object.fromEntries(
      servers.map((server) => [server.name, onceEach(bench, server, requests)]),
    );
    recordRatio(
      work,
      Object.values(await compare(`Each ${work} on PostgreSQL`, contenders, rounds)),
    );
  }
  await Promise.all(servers.map(drained));
  await stopAll(...servers);

  servers = await start(['--no-worker']);
  const backlog = await hijackings(google, people.slice(0, people.length / 2));
  for (const { port, database } of servers) {
    await runLoad({ port, next: cycle(backlog)(forCount(backlog.length)) });
    await sql(database, 'update jobs set run_at = run_at + 86400000');
  }
  await stopAll(...servers);
  servers = await start();
  console.log('\nJobs on PostgreSQL');
  const rates: number[][] = [];
  for (const server of servers) rates.push([await drainRate(server, backlog.length)]);
  recordRatio('job drain', rates);
  await stopAll(...servers);
}
