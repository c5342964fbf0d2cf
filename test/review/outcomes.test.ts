import { startWithAdmin, API_TOKEN } from '../support/admin.js';
import { bearer, form, FORM, outcome as statusOrCode } from '../support/app.js';
import { onEachStore } from '../support/databases.js';
import { WEBHOOK_SECRET } from '../support/endpoint.js';

const words = ({ body }) => body.replace(/<[^>]*>/g, '').replace(/\s+/g, ' ');

/** An app with one open flag for each event, on the subs 0, 1 and so on. */
async function startWithFlags(t, events, env = {}) {
  const app = await startWithAdmin(t, env);
  for (const [sub, event] of events.entries()) await app.flagged({ sub: `${sub}` }, event);
  const flags = (await app.all('/flags', 200)).sort((a, b) => a.account.sub - b.account.sub);
  const resolve = (flag, body) => app.api('POST', `/flags/${flag.id}/resolve`, body);
  const submit = (chosen, fields) => {
    const ticked = chosen.map(({ id, eventCount }) => ['flag', `${id}:${eventCount}`]);
    const body = form([...ticked, ...Object.entries(fields)]);
    return app.send('POST', '/admin/resolve', { ...FORM, ...bearer(API_TOKEN) }, body);
  };
  const follow = ({ headers }) => app.page(headers.location.replace('/admin', ''));
  const subs = async (query) =>
    (await app.all(`/flags?${query}`, 1)).map(({ account }) => account.sub).join();
  return { ...app, flags, resolve, submit, follow, subs };
}

const HIGH = 'account-disabled:hijacking';
const MEDIUM = 'account-disabled:bulk-account';

onEachStore('an outcome reaches the flag, the audit trail and the message', async (t) => {
  const env = { WEBHOOK_URL: 'http://127.0.0.1/unused', WEBHOOK_SECRET };
  const { flags, resolve, get, api, page, sql } = await startWithFlags(t, [HIGH, HIGH], env);
  const before = await get(`/accounts/${flags[0].account.id}`);
  t.equal(before.openFlag.outcome, null, 'an open flag');
  const refused = (await resolve(flags[0], { outcome: 'hacked' })).json();
  t.match(refused.detail, /outcome.*compromised/, 'an unknown outcome');
  await resolve(flags[0], { outcome: 'compromised' });
  await resolve(flags[1]);

  const listed = (await get('/flags?status=resolved')).items.map(({ outcome }) => outcome);
  t.strictSame(listed, [null, 'compromised'], 'the flags');
  const details = (await get('/audit?action=flag.resolved')).items.map(({ detail }) => detail);
  const detail = 'resolved a high flag with 1 event as compromised';
  t.strictSame(details, ['resolved a high flag with 1 event', detail], 'the audit trail');
  t.match((await api('GET', '/audit.csv')).body, detail, 'the CSV');
  for (const path of ['/audit', `/accounts/${before.id}`]) {
    t.match(words(await page(path)), 'with 1 event as compromised', path);
  }
  t.match(words(await page('?status=resolved')), /user0@.*Compromised/, 'the resolved list');
  const messages = (await sql("select payload from jobs where kind = 'webhook' order by id"))
    .map(({ payload }) => (typeof payload === 'string' ? JSON.parse(payload) : payload))
    .filter(({ type }) => type === 'flag.resolved');
  t.strictSame(
    messages.map(({ data }) => data.outcome),
    ['compromised', null],
    'the messages',
  );
  t.strictSame(
    await get(`/accounts/${before.id}`),
    { ...before, openFlag: null },
    'no access has changed',
  );
});

onEachStore('the API refuses an outcome that it can no longer save', async (t) => {
  const { flags, resolve, subs } = await startWithFlags(t, [HIGH, HIGH]);
  await resolve(flags[0], { outcome: 'safe' });
  await resolve(flags[1], { outcome: null });
  t.strictSame(
    {
      same: statusOrCode(await resolve(flags[0], { outcome: 'safe' })),
      none: statusOrCode(await resolve(flags[0])),
      other: statusOrCode(await resolve(flags[0], { outcome: 'compromised' })),
      late: statusOrCode(await resolve(flags[1], { outcome: 'compromised' })),
    },
    { same: 200, none: 200, other: 'outcome_conflict', late: 'outcome_conflict' },
  );
  t.equal(await subs('outcome=safe'), '0', 'the first outcome stands');
});

onEachStore('the filter works with search, severity and paging', async (t) => {
  // More newer matches than one page of the search index holds.
  const events = [HIGH, MEDIUM, HIGH, ...Array(40).fill(HIGH)];
  const { flags, submit, subs, api, page } = await startWithFlags(t, events);
  const bulk = await submit(flags.slice(0, 3), { outcome: 'compromised' });
  t.equal(bulk.headers.location, '/admin?done=resolved', 'bulk resolving returns to the queue');
  await submit(flags.slice(3, -1), { outcome: 'dismissed' });
  for (const [query, expected] of Object.entries({
    'outcome=compromised': '2,1,0',
    'outcome=compromised&status=resolved&severity=high': '2,0',
    'outcome=compromised&q=user': '2,1,0',
    'outcome=compromised&q=user&severity=medium': '1',
    'outcome=dismissed&q=user4': '41,40,4',
    'outcome=safe': '',
    'outcome=': '42',
  })) {
    t.equal(await subs(query), expected, query);
  }
  t.equal((await api('GET', '/flags?outcome=safe&status=open')).statusCode, 400, 'a contradiction');
  const filtered = await page('?status=open&outcome=compromised&limit=1');
  t.match(words(filtered), /user2@.*Compromised/, "the console's form always sends a status");
  t.match(
    filtered.body,
    /outcome=compromised[^"]*cursor=|cursor=[^"]*outcome=compromised/,
    'its pager',
  );
  t.match(words(await page('?outcome=safe')), 'No flags match', 'an empty list');
  const links = (await page('/overview')).body.matchAll(/"\/admin\?outcome=(\w+)"\s*>(\d+)/g);
  const counts = Object.fromEntries([...links].map(([, name, count]) => [name, count]));
  t.strictSame(counts, { compromised: '3', safe: '0', dismissed: '39' }, 'the overview');
});

onEachStore("resolving on an account's page leads through the queue", async (t) => {
  const { flags, submit, follow, page } = await startWithFlags(t, [MEDIUM, HIGH, HIGH]);
  const landing = (next, previous) => `/admin/accounts/${next.account.id}?resolved=${previous.id}`;
  const second = await submit([flags[2]], { from: 'account', outcome: 'safe' });
  t.equal(second.headers.location, landing(flags[0], flags[2]), 'on to the next severity');
  t.match(
    words(await follow(second)),
    /previous flag, on user2@\S+, was resolved as safe\. Below is the next account in the queue\. ?user0@/,
  );
  const last = await submit([flags[0]], { from: 'account', outcome: '' });
  t.equal(last.headers.location, landing(flags[1], flags[0]), 'back to the one that was skipped');
  const forged = await page(`/accounts/${flags[1].account.id}?resolved=${flags[1].id}`);
  t.notMatch(words(forged), 'previous flag', 'an open flag is never called resolved');
  const only = await submit([flags[1]], { from: 'account' });
  t.equal(only.headers.location, '/admin?done=resolved', 'none is left');
});

onEachStore('an outcome from a stale page is reported as not saved', async (t) => {
  const { flags, submit, follow, resolve, push, drain, subs } = await startWithFlags(t, [
    HIGH,
    HIGH,
    HIGH,
  ]);
  await resolve(flags[0], { outcome: 'safe' });
  await push('account-enabled', { sub: '1' });
  await drain();
  const late = await submit([flags[0]], { from: 'account', outcome: 'compromised' });
  t.match(
    words(await follow(late)),
    /user0@.*outcome were not saved.*as safe · by/,
    'already resolved',
  );
  const mixed = await submit(flags, { outcome: 'compromised' });
  t.equal(mixed.statusCode, 409, 'a new event');
  t.match(words(mixed), /Resolved: 1 other.*unchanged: 1 flag.*compromised, was not saved.*user1@/);
  t.equal(await subs('outcome=compromised'), '2', 'only the fresh flag has it');
});
