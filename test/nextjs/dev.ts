// The example under `next dev`: as the demo runs it, and on PostgreSQL while its files are edited.
import assert from 'node:assert/strict';
import { appendFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { reservePort } from '../../scripts/harness/port.js';
import { queryPostgres } from '../../scripts/harness/postgres.js';
import { until } from '../../scripts/harness/wait.js';
import { folder, NEXT, node, serve } from './copy.js';
import { step } from './steps.js';
import * as visitor from './visitor.js';

const EDITS = 15;
const EDITED = ['lib/gate.ts', 'auth.ts', 'app/dashboard/page.tsx', 'proxy.ts'];
const POOL_SIZE = 2;

export async function checkDemo(browser) {
  await step('the demo will not start beside a file of real settings', async () => {
    writeFileSync(join(folder, '.env.local'), '');
    const { code, stderr } = await node(['demo/start.mjs']).exited;
    rmSync(join(folder, '.env.local'));
    assert.equal(code, 1);
    assert.match(stderr, /real settings from \.env\.local/);
  });

  await step('the demo shows a sign-in, a hijacking and its flag, on SQLite', async () => {
    const demo = node(['demo/start.mjs'], { PORT: `${await reservePort()}` });
    try {
      const [, url] = await until('the demo', () => /Open (\S+)/.exec(demo.output()), 120_000);
      const page = await visitor.newPage(browser);
      await visitor.signInOnTour(page, url);
      await visitor.hijackOnTour(page);
      await visitor.findFlagOnTour(page);
      await page.context().close();
    } catch (error) {
      console.log(demo.output());
      throw error;
    } finally {
      await demo.stop();
    }
  });
}

export async function checkEdits(browser, postgres) {
  const DATABASE_URL = await postgres.newDatabase();
  const settings = { DATABASE_URL, DATABASE_POOL_SIZE: `${POOL_SIZE}` };
  const others = `select count(*)::int from pg_stat_activity where datname = current_database()
    and backend_type = 'client backend' and pid <> pg_backend_pid()`;

  await serve({ args: [NEXT, 'dev', '-H', '127.0.0.1'], settings }, async (app) => {
    const page = await visitor.newPage(browser);
    await visitor.signInOnTour(page, app.google.url);
    const cookies = await visitor.copyCookies(page);
    const dashboard = () => visitor.statusOf(cookies, `${app.url}/dashboard`);

    const counts = [];
    for (let edit = 0; edit < EDITS; edit += 1) {
      const mark = `edit ${edit} has loaded`;
      appendFileSync(join(folder, EDITED[edit % EDITED.length]), `console.log('${mark}');\n`);
      await until(mark, async () => (await dashboard()) && app.server.output().includes(mark));
      const route = await visitor.statusOf('', `${app.url}/api/riscgate/readyz`);
      const answers = { edit, page: await dashboard(), route };
      assert.deepEqual(answers, { edit, page: 200, route: 200 });
      counts.push((await queryPostgres(DATABASE_URL, others))[0].count);
    }
    console.log(`connections after each edit: ${counts.join(' ')}`);
    assert.ok(Math.min(...counts) >= 1, 'the count sees the gate');
    assert.ok(Math.max(...counts) <= POOL_SIZE, 'all copies of the module share one pool');

    await visitor.hijackOnTour(page);
    assert.equal(await dashboard(), 307, 'a hijacking after the edits ends the session');
    await page.context().close();
  });
}
