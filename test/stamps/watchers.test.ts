import t from 'tap';
import { createCache } from '../../dist/database/cache.js';
import { revokeEveryone } from '../../dist/sessions/revoke-all.js';
import { createWatchers } from '../../dist/stamps/watch.js';
import { until } from '../../scripts/harness/wait.js';
import { start } from '../support/app.js';
import { onEachStore } from '../support/databases.js';

/** The app with watchers whose checks are counted. */
async function watching(t, people) {
  const app = await start(t);
  const { services, clock } = app;
  const seen = { checks: 0, ended: [] };
  const checkStamp = (stamp) => services.checkStamp(stamp).finally(() => seen.checks++);
  const watchers = createWatchers({ ...services, checkStamp });
  t.teardown(watchers.close);
  await services.checkStamp({ sub: 'first', iat: 1 });
  for (let n = 0; n < people; n++)
    watchers.watch({ sub: `${n}`, iat: clock.seconds() }, () => seen.ended.push(n));
  await until('the first checks', () => seen.checks === people);
  seen.checks = 0;
  return { ...app, watchers, seen };
}

t.test('idle watchers are not checked again', async (t) => {
  const { push, seen } = await watching(t, 10_000);
  await push('sessions-revoked', { sub: '7' });
  await until('the end', () => seen.ended.length);
  t.strictSame(seen, { ended: [7], checks: 1 });
});

onEachStore('revoke-all calls every watcher, even if some callbacks never finish', async (t) => {
  const { store, watchers, seen, signIn, clock } = await watching(t, 1000);
  const { token } = await signIn({ sub: 'session' });
  watchers.watch(token, () => new Promise(() => seen.ended.push('session')));
  watchers.watch({ sub: 'a', iat: clock.seconds() }, () => new Promise(() => seen.ended.push('a')));
  await store.run(revokeEveryone, { actor: 'cli', note: null });
  await until('every call', () => seen.ended.length >= 1002, 20_000);
  t.equal(new Set(seen.ended).size, 1002);
});

t.test('while all watchers are checked again, nothing else waits for them', async (t) => {
  const { services, sql, seen, clock } = await watching(t, 30_000);
  await sql("insert into session_changes (sub) values ('')");
  await until('the new checks to begin', () => seen.checks > 0);
  const before = seen.checks;
  await services.checkStamp({ sub: 'a request', iat: 1 });
  const meanwhile = seen.checks - before;
  t.ok(meanwhile < 500, `a request waited for ${meanwhile} of them`);

  await sql(`insert into standings values ('29999', ${clock()}, 0, 0, 0, 0)`);
  await until('the last watcher to be called', () => seen.ended.length);
  t.ok(seen.checks < 30_000, `a watcher was called after ${seen.checks} of them`);
  await until('all of them', () => seen.checks >= 30_000);
});

/** A cache before a database in which every key has this value. */
function cacheOver(database) {
  const load = (keys) =>
    new Map(keys.map((sub) => [sub, { sub, keepUntil: Infinity, value: database.value }]));
  const catchUp = async (reads) => {
    if (database.isDown) throw new Error('down');
    return [[], reads.map((read) => read())];
  };
  return createCache({ catchUp }, Date.now).of(load);
}

t.test('a failed read empties the cache, since it may have lost changes', async (t) => {
  const database = { value: 'live', isDown: false };
  const lookUp = cacheOver(database);
  await lookUp('1');
  database.value = 'ended';
  t.equal((await lookUp('1')).value, 'live', 'with no change logged, the value is kept');
  database.isDown = true;
  await t.rejects(lookUp('1'));
  database.isDown = false;
  t.equal((await lookUp('1')).value, 'ended', 'after the failure, it is read again');
});

t.test('a burst of cold lookups takes linear work', async (t) => {
  const lookUp = cacheOver({ value: 'live' });
  let reads = 0;
  const { get } = Map.prototype;
  t.teardown(() => (Map.prototype.get = get));
  Map.prototype.get = function (key) {
    if (typeof key === 'string' && key.startsWith('cold ')) reads++;
    return get.call(this, key);
  };
  const found = await Promise.all(Array.from({ length: 20_000 }, (_, n) => lookUp(`cold ${n}`)));
  t.equal(new Set(found.map(({ sub }) => sub)).size, 20_000);
  t.ok(reads < 10 * 20_000, `${reads} reads of memory`);
});
