import { sql } from '../../harness/sql.js';
import { deploy, stopAll, type Bench, type Deployed } from '../bench.js';
import { cycle, forSeconds, request, runLoad, type Request } from '../load.js';
import { person } from '../people.js';
import { CHECKS } from '../requests.js';
import { compare, interleave, record, median, ratios } from '../rounds.js';
import { API_TOKEN } from '../servers.js';
import { cold } from './checks.js';

const [COMMON_NAME, LATE_NAME] = ['common', 'late'];

/** Gives one name to 6,000 accounts that have no flag, and another to the queue's second half. */
async function withNamesakes(database: string): Promise<string> {
  await sql(
    database,
    `insert into search_terms select '${COMMON_NAME}', id from accounts
    where id not in (select account_id from flags) limit 6000`,
  );
  await sql(
    database,
    `insert into flag_terms select status, rank, '${LATE_NAME}', id from flags
    order by id desc limit (select count(*) / 2 from flags)`,
  );
  return database;
}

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
    // Many accounts match, and no flag does.
    'fruitless queue search': [page(`?q=${COMMON_NAME}`, '</html>')],
    // The worst: many flags match, and none of them is near the front.
    'search with late matches': [page(`?q=${LATE_NAME}`, 'Account hijacked')],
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
    await deploy(
      bench,
      'riscgate, a tenth of the accounts',
      await withNamesakes(await bench.small()),
    ),
    await deploy(bench, 'riscgate', await withNamesakes(await bench.large())),
  ];
  const [few, all] = servers.map((server) => cold(bench, server, bench.inUse));
  const rates = await compare('GET /session, cold, by size', { few, all }, bench.rounds);
  record('SQLite: first check time, all accounts / a tenth', ratios(rates.few, rates.all));

  console.log('\nConsole pages, one at a time: ms with a tenth of the accounts, and with all');
  const sites = await Promise.all(
    servers.map(async (server) => ({ server, pages: await pages(bench, server) })),
  );
  let [slowest, worst] = [0, [NaN]];
  for (const name of Object.keys(sites[0]?.pages ?? {})) {
    const contenders = sites.map(({ server, pages }) => {
      const next = cycle(pages[name] ?? []);
      return { server, round: () => ({ next: next(forSeconds(0.4)), connections: 1 }) };
    });
    const results = await interleave(contenders, bench.rounds);
    const [few = [], many = []] = results.map((rounds) =>
      rounds.slice(1).map(({ perSecond }) => 1000 / perSecond),
    );
    if (median(many) > slowest) [slowest, worst] = [median(many), ratios(many, few)];
    console.log(`  ${name.padEnd(26)}${median(few).toFixed(2)}  ${median(many).toFixed(2)}`);
  }
  record('SQLite: the slowest page, all accounts / a tenth', worst);

  const [{ server, pages: large }] = sites.slice(1) as [(typeof sites)[number]];
  const check = (): ReturnType<typeof runLoad> =>
    runLoad({ port: server.port, next: cycle([CHECKS.session(0)])(forSeconds(2)), connections: 1 });
  const searches = cycle(large['search with late matches'] ?? []);
  const alone = await check();
  const [beside] = await Promise.all([
    check(),
    runLoad({ port: server.port, next: searches(forSeconds(2)), connections: 1 }),
  ]);
  console.log(
    `  A check's p99 is ${alone.p99.toFixed(2)} ms alone, and ${beside.p99.toFixed(2)} ms beside searches with late matches`,
  );
  await stopAll(...servers);
}
