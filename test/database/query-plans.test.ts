import t from 'tap';
import { begin } from '../../dist/database/operations.js';
import { Database } from '../../dist/database/sqlite/library.js';
import { runnerFor } from '../../dist/database/sqlite/run.js';
import { readProfile } from '../../dist/domain/account.js';
import { dueJobs } from '../../dist/jobs/queue.js';
import { operations } from '../../dist/wiring/all-operations.js';
import { ADMIN, startWithAdmin } from '../support/admin.js';

t.test('no query walks a table or sorts a whole list', async (t) => {
  const seen = new Set();
  const { prepare } = Database.prototype;
  Database.prototype.prepare = function (sql) {
    seen.add(sql);
    return prepare.call(this, sql);
  };
  const { flagged, page, all, signIn, isLive, push, store, database, config, clock } =
    await startWithAdmin(t);
  const run = t.capture(store, 'run', store.run);
  const { user } = await flagged({ sub: '1' });
  await flagged({ sub: '2' });
  for (const path of [
    '/flags',
    '/flags?status=resolved',
    '/flags?status=resolved&severity=high',
    '/flags?q=user',
    '/flags?outcome=safe',
    '/flags?outcome=safe&severity=high',
    '/flags?outcome=safe&q=user',
    '/accounts',
    '/accounts?q=user',
    '/events',
    '/webhooks',
    '/audit?sub=1',
    '/events?type=account-disabled&status=applied',
    '/events?status=failed&sub=1',
    '/audit?from=2020-01-01&to=2999-01-01',
    '/audit?actor=google&action=flag.resolved',
    `/audit?accountId=${user.id}&action=event.applied`,
  ]) {
    await all(path, 1);
  }
  await page('/overview');
  await page(`/accounts/${user.id}`);
  await signIn({ sub: '1' }).then(isLive);
  await push('sessions-revoked', { sub: '1' });
  // Writes and the console's reads run on other threads, out of this test's sight, so they are repeated here.
  const db = new Database(database);
  t.teardown(() => db.close());
  const gmail = { sub: 'gmail', email: 'ann.smith@gmail.com' };
  const signInOf = (admin) => ({
    profile: readProfile(admin.sub, admin),
    adminEmail: admin.email,
    tokenIssuedAt: clock(),
    ip: null,
    userAgent: null,
  });
  const context = { ...config, now: clock() };
  const reads = run()
    .map(({ args: [{ name }, ...args] }) => [name, ...args])
    .filter(([name]) => name in operations.slow);
  for (const [name, ...args] of [
    ...reads,
    ['applyEvent', (await store.run(dueJobs, 'event', 1))[0]],
    ['asAdmin', { actor: 'test', caller: null }, null, 'actOnAccount', user.id, 'erase'],
    ['openSession', { ...signInOf(ADMIN), tokenHash: 'x' }],
    ['openSession', { ...signInOf(gmail), tokenHash: 'y' }],
    ['touchSessions', ['x']],
    ['recordAdmission', signInOf(ADMIN), { ip: null, userAgent: null }],
    ['prune', 1000],
  ]) {
    runnerFor(db)(begin(operations, { name, context, args }));
  }
  Database.prototype.prepare = prepare;

  const queries = [...seen].filter((sql) => /^(select|update|delete) .*"/.test(sql));
  t.ok(queries.length > 35, `${queries.length} queries`);
  for (const sql of queries) {
    const plan = db
      .prepare(`explain query plan ${sql}`)
      .all(...(sql.match(/\?/g) ?? []).map(() => 1))
      .map(({ detail }) => detail)
      .join('; ');
    // With no condition, a scan in key order stops at the limit.
    const firstPage = !/ where /.test(sql) && / limit /.test(sql);

    const tail = sql.slice(sql.indexOf(' from '));
    if (/"flags"."id" in \(/.test(sql)) t.match(plan, /SEARCH flags[^;]*\bid=/, tail);
    // A search of the queue sorts its matches, which it reads from one range of an index.
    const sorted =
      /SEARCH flag_terms USING PRIMARY KEY \([^;]*term>\? AND term<\?\); USE TEMP B-TREE/;
    // An account's sign-ins are grouped after a limited number has been read from an index.
    const grouped = /SCAN latest; USE TEMP B-TREE FOR GROUP BY/;
    t.notMatch(
      plan.replace(sorted, '').replace(grouped, ''),
      firstPage ? /TEMP B-TREE/ : /SCAN (?!some|one|CONSTANT|json_each)|TEMP B-TREE/,
      tail,
    );
  }
});
