import { parse } from 'csv-parse/sync';
import t from 'tap';
import { asAdmin } from '../../dist/review/as-admin.js';
import { startWithAdmin } from '../support/admin.js';
import { THROUGH_FETCH } from '../support/app.js';
import { signInAll } from '../support/crowd.js';
import { onEachStore } from '../support/databases.js';

const EVENTS = ['account-purged', 'account-disabled', 'credential-compromise'];

onEachStore('the queue pages by severity, then age', async (t) => {
  const { flagged, all, api } = await startWithAdmin(t);
  for (let n = 0; n < 9; n++) await flagged({ sub: `${n}` }, EVENTS[n % 3]);
  const subs = async (path, limit = 2) =>
    (await all(path, limit)).map(({ account }) => account.sub).join('');
  for (const limit of [1, 2, 3, 200]) t.equal(await subs('/flags', limit), '258147036');
  t.equal(await subs('/flags?severity=medium'), '147');
  t.equal(await subs('/flags?q=USER4'), '4');
  t.equal(await subs('/flags?q=nobody'), '');

  for (const { id } of await all('/flags?severity=low')) await api('POST', `/flags/${id}/resolve`);
  t.equal(await subs('/flags?status=resolved'), '630');
  t.equal(await subs('/flags?status=open'), '258147');
});

onEachStore('a search that matches many accounts still finds the flagged ones', async (t) => {
  const { flagged, signIn, all } = await startWithAdmin(t);
  await signInAll(
    Array.from({ length: 210 }, (_, n) => ({ sub: `s${n}`, name: '10% off' })),
    signIn,
  );
  await flagged({ sub: 'match', name: '10% on' });
  await flagged({ sub: 'other', name: '100' });
  t.same(
    (await all('/flags?q=10%25')).map(({ account }) => account.sub),
    ['match'],
  );
  t.equal((await all('/accounts?q=10%25', 200)).length, 211);
});

onEachStore('a search of the queue follows each change to a flag or a name', async (t) => {
  const { flagged, signIn, push, drain, all, api, count } = await startWithAdmin(t);
  const found = async (query) =>
    (await all(`/flags?${query}`))
      .map(({ account, severity }) => `${account.sub} ${severity}`)
      .join();
  const { user } = await flagged({ sub: '1', name: 'Before' }, 'account-purged');
  await flagged({ sub: '2', name: 'Before' }, 'account-disabled');
  t.equal(await found('q=bef'), '2 medium,1 low');

  await push('credential-compromise', { sub: '1' });
  await drain();
  t.equal(await found('q=bef'), '1 high,2 medium', 'raised');
  t.equal(await found('q=bef&severity=low'), '');

  await api('POST', `/flags/${(await all('/flags'))[0].id}/resolve`);
  t.equal(await found('q=bef'), '2 medium', 'resolved');
  t.equal(await found('q=bef&status=resolved'), '1 high');
  t.equal(await found('q=bef&status=resolved&severity=medium'), '');

  await push('account-purged', { sub: '1' });
  await drain();
  await api('POST', `/accounts/${user.id}/unblock`);
  await signIn({ sub: '1', name: 'After', iat: Date.now() / 1000 + 30 });
  t.equal(await found('q=bef'), '2 medium', 'renamed');
  t.equal(await found('q=bef&status=resolved'), '');
  t.equal(await found('q=aft'), '1 low');
  t.equal(await found('q=aft&status=resolved'), '1 high');

  await api('DELETE', `/accounts/${user.id}`);
  t.equal(await count('flag_terms where flag_id not in (select id from flags)'), 0, 'erased');
});

onEachStore('a search that many flags match pages as the queue does', async (t) => {
  const { signIn, push, drain, all, sql, clock } = await startWithAdmin(t);
  // Nine terms each, so over a thousand rows match. Runs of others stand first, between and last.
  const subs = Array.from({ length: 190 }, (_, n) => (n % 60 < 10 ? `xy${n}` : `x_${n}`));
  const many = { email: 'x_a.x_b.x_c.x_d@x_.example', name: 'x_e x_f x_g x_h x_i' };
  await Promise.all(subs.map((sub) => signIn({ sub, ...(sub[1] === '_' && many) })));
  // Flags of one moment have no order among themselves.
  for (const sub of subs) {
    clock.advance(1);
    await push('account-purged', { sub });
    await drain();
  }
  for (const status of ['open', 'resolved']) {
    for (const table of ['flags', 'flag_terms'])
      await sql(`update ${table} set status = '${status}'`);
    const listed = async (query, limit) =>
      (await all(`/flags?status=${status}${query}`, limit)).map(({ account }) => account.sub);
    const expected = (await listed('', 200)).filter((sub) => sub.startsWith('x_'));
    t.equal(expected.length, 150);
    for (const limit of [1, 30]) t.same(await listed('&q=x_', limit), expected, status);
  }
});

onEachStore('search ignores case and accents, and lists an account once', async (t) => {
  const { signIn, all } = await startWithAdmin(t);
  await signIn({ sub: '101', email: 'Test.Tester@Example.com', name: 'Test Élève-Überall' });
  await signIn({ sub: '102', email: 'tests@other.example', name: 'ΟΔΟΣ 東京' });
  await signIn({ sub: '203', email: 'old@example.com', name: 'Old' });
  await signIn({ sub: '203', email: 'new@example.com', name: 'a\0b' });
  for (const [q, expected] of Object.entries({
    TEST: '101,102',
    'test.tester@example.com': '101',
    eleve: '101',
    ÜBER: '101',
    οδοσ: '102',
    東: '102',
    'example.com': '101,203',
    10: '101,102',
    'a\0': '203',
    old: '',
    '%': '',
    _: '',
    "' or 1=1 --": '',
    '': '101,102,203',
  })) {
    const found = await all(`/accounts?q=${encodeURIComponent(q)}`, 1);
    t.equal(
      found
        .map(({ sub }) => sub)
        .sort()
        .join(),
      expected,
      JSON.stringify(q),
    );
  }
});

onEachStore('events and audit entries filter and page, newest first', async (t) => {
  const { flagged, push, all, clock } = await startWithAdmin(t);
  const days = [];
  for (let n = 0; n < 6; n++) {
    days.push(new Date(clock()).toISOString().slice(0, 10));
    await flagged({ sub: `${n}` }, EVENTS[n % 3]);
    clock.advance(86_400);
  }
  await push('account-purged', { sub: '9' });
  const subs = async (path) => (await all(path, 2)).map(({ sub }) => sub).join('');
  t.equal(await subs('/events'), '9543210');
  t.equal(await subs('/events?type=account-purged&status=applied'), '30');
  t.equal(await subs('/events?sub=9&status=pending'), '9');
  t.equal(await subs('/audit?actor=Google&action=event.applied'), '543210');
  t.equal(await subs(`/audit?from=${days[1]}&to=${days[3]}`), '321');
  t.equal(await subs('/audit?action=account.blocked'), '');
});

t.test('the CSV holds the whole trail and no formula', async (t) => {
  const { signIn, store, api } = await startWithAdmin(t);
  const { user } = await signIn({ sub: '=1+1' });
  const notes = ['=HYPERLINK("x")', '+1', '-1', '@a', 'a;=1', 'a\n=1', 'plain, "é"\nline'];
  const admin = { actor: 'api-token', caller: null };
  const act = (note) => store.run(asAdmin, admin, note, 'actOnAccount', user.id, 'unblock');
  await Promise.all(Array.from({ length: 1100 }, () => act(null)));
  for (const note of notes) await api('POST', `/accounts/${user.id}/unblock`, { note });

  const response = await api('GET', '/audit.csv');
  t.match(response.headers, {
    'content-type': 'text/csv',
    ...(!THROUGH_FETCH && { 'transfer-encoding': 'chunked' }),
  });
  const rows = parse(response.body, { columns: true, bom: true });
  t.equal(new Set(rows.map(({ id }) => id)).size, 1107);
  t.equal(rows[0].sub, "'=1+1");
  t.same(
    rows
      .slice(0, 7)
      .map(({ note }) => note)
      .reverse(),
    ['\'=HYPERLINK("x")', "'+1", "'-1", "'@a", "a;'=1", "a\n'=1", 'plain, "é"\nline'],
  );
  t.equal(parse((await api('GET', '/audit.csv?actor=nobody')).body, { bom: true }).length, 1);
});
