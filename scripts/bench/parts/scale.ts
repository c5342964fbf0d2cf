import { sql } from '../../harness/sql.js';
import { checking, deploy, stopAll, type Bench, type Deployed } from '../bench.js';
import { cycle, forSeconds, request, type Request } from '../load.js';
import { person } from '../people.js';
import { CHECKS } from '../requests.js';
import { compare, interleave, judge, median } from '../rounds.js';
import { API_TOKEN } from '../servers.js';

/** Each page of the console, with many different addresses where it has any. */
async function pages({ inUse }: Bench, { database }: Deployed): Promise<Record<string, Request[]>> {
  const page = (path: string, expected: string): Request =>
    request(`GET /admin${path}`, [`authorization: Bearer ${API_TOKEN}`], 200, expected);
  const flagged = await sql(
    database,
    'select accounts.id, email from flags join accounts on accounts.id = account_id order by email limit 1000',
  );
  return {
    queue: [page('', 'Account hijacked')],
    'queue search': flagged.map(({ email }) => page(`?q=${email}`, 'Account hijacked')),
    'broad queue search': [page('?q=example.com', 'Account hijacked')],
    'account search': inUse
      .slice(0, 1000)
      .map((n) => page(`/accounts?q=${person(n).email}`, person(n).sub)),
    account: flagged.map(({ id, email }) => page(`/accounts/${id}`, `${email}`)),
    events: [page('/events', 'Applied')],
    audit: [page('/audit', 'Event applied')],
    overview: [page('/overview', 'account-disabled')],
  };
}

export async function scale(bench: Bench): Promise<void> {
  const servers = [
    await deploy(bench, 'riscgate, a tenth of the accounts', bench.small()),
    await deploy(bench, 'riscgate', bench.large()),
  ];
  const checks = bench.inUse.map(CHECKS.riscgate);
  const [, ratio] = await compare(
    'GET /session, by size',
    servers.map((server) => checking(server, checks)),
    bench.rounds,
  );
  judge('session check time, all accounts / a tenth', ratio, 'at most', 1.25);

  console.log('\nConsole pages, one at a time: ms with a tenth of the accounts, and with all');
  const sites = await Promise.all(
    servers.map(async (server) => ({ server, pages: await pages(bench, server) })),
  );
  let worst: number[] = [0];
  for (const name of Object.keys(sites[0]?.pages ?? {})) {
    const contenders = sites.map(({ server, pages }) => {
      const next = cycle(pages[name] ?? []);
      return { server, round: () => ({ next: next(forSeconds(0.4)), connections: 1 }) };
    });
    const results = await interleave(contenders, bench.rounds);
    const [few = [], many = []] = results.map((rounds) =>
      rounds.slice(1).map(({ perSecond }) => 1000 / perSecond),
    );
    const ratios = many.map((time, round) => time / (few[round] ?? NaN));
    if (median(ratios) > median(worst)) worst = ratios;
    console.log(`  ${name.padEnd(22)}${median(few).toFixed(2)}  ${median(many).toFixed(2)}`);
  }
  judge('console page time, the worst of those ratios', worst, 'at most', 1.25);
  await stopAll(...servers);
}
