import t from 'tap';
import { DEVICES } from '../../dist/cli/demo/examples.js';
import { newId } from '../../dist/domain/id.js';
import { hashToken } from '../../dist/domain/session-token.js';
import { prune } from '../../dist/jobs/prune.js';
import { abandonSessions, touchSessions } from '../../dist/sessions/sessions.js';
import { admit } from '../../dist/stamps/admit.js';
import { startWithAdmin } from '../support/admin.js';
import { onEachStore } from '../support/databases.js';

const { laptop, phone, desktop } = DEVICES;
const [HOME, NEXT_DOOR, ABROAD] = ['192.0.2.10', '192.0.2.77', '203.0.113.5'];
const [HOUR, DAY] = [3600, 86_400];

const textOf = ({ body }) =>
  body
    .replaceAll('&#39;', "'")
    .replace(/<[^>]*>/g, ' ')
    .replace(/\s+/g, ' ');

const hintOf = ({ body }) => textOf({ body: /Evidence(<.*?<\/strong>)/s.exec(body)[1] }).trim();

async function startReview(t, env = {}) {
  const app = await startWithAdmin(t, { TRUST_PROXY: 'loopback', ...env });
  return {
    ...app,
    signInFrom: (sub, userAgent, ip) =>
      app.signIn({ sub }, { 'user-agent': userAgent, 'x-forwarded-for': ip }),
    admitFrom: async (sub, userAgent, ip) =>
      admit(app.services, await app.google.idToken({ sub }), { userAgent, ip }),
    async hijack(sub) {
      await app.push('account-disabled:hijacking', { sub });
      await app.drain();
    },
  };
}

const THIN = 'too little history to tell: the first sign-in on record came';
const UNCOMPARED = "before Google's report and could itself be an intruder's.";
const LATE = "before Google's report, and could itself be an intruder's.";
const ONE_MORE = 'and 1 more from that device or network.';

/** Each sign-in is its days before the report, its browser and its IP address. */
const STORIES = {
  'no sign-in': [[], 'No sign-in is on record, so there is too little history to tell.'],
  'no device given': [
    [[40], [1]],
    'No sign-in has its device on record, so there is nothing to compare.',
  ],
  'a first sign-in, which may be the intruder': [
    [[3, laptop, HOME]],
    `There is ${THIN} 3 days before Google's report.`,
  ],
  'an updated browser, on a neighbouring address': [
    [
      [40, laptop, HOME],
      [1, laptop.replace('140', '141'), NEXT_DOOR],
    ],
    "No new device or network in the 30 days before Google's report, or since.",
  ],
  'a shorter history': [
    [
      [12, laptop, HOME],
      [1, laptop, HOME],
    ],
    `No new device or network after the first sign-in on record, which came 12 days ${UNCOMPARED}`,
  ],
  'a lone sign-in, which may be the intruder': [
    [[8, desktop, ABROAD]],
    `No new device or network after the first sign-in on record, which came 8 days ${UNCOMPARED}`,
  ],
  'an app that has only begun to give the device': [
    [[40], [3, laptop, HOME]],
    "There is too little history to tell: the first sign-in with its device on record came 3 days before Google's report.",
  ],
  'a network with no earlier one to compare': [
    [
      [40, laptop, '10.0.0.1'],
      [1, laptop, ABROAD],
    ],
    `No new device in the 30 days before Google's report, or since. The first network on record came 24 hours ${LATE}`,
  ],
  'a new network that has only one other, as recent, to differ from': [
    [
      [60, laptop, '10.0.0.1'],
      [0.25, laptop, ABROAD],
      [0.125, laptop, HOME],
    ],
    `One sign-in from a new network, 3 hours before Google's report. The first network on record came 6 hours ${LATE}`,
  ],
  'networks that have been on record since before the 30 days': [
    [
      [60, laptop, '10.0.0.1'],
      [40, laptop, HOME],
      [0.125, laptop, ABROAD],
    ],
    "One sign-in from a new network, 3 hours before Google's report.",
  ],
  'a device with no earlier one to compare': [
    [
      [40, undefined, HOME],
      [1, desktop, HOME],
    ],
    `No new network in the 30 days before Google's report, or since. The first device on record came 24 hours ${LATE}`,
  ],
  'a device that was new long ago': [
    [
      [60, laptop, HOME],
      [40, phone, ABROAD],
      [2, phone, ABROAD],
    ],
    "No new device or network in the 30 days before Google's report, or since.",
  ],
  'nothing recent': [
    [[40, laptop, HOME]],
    "No sign-in is on record for the 30 days before Google's report, or since.",
  ],
  "only a proxy's address": [
    [
      [40, laptop, '10.0.0.1'],
      [1, laptop, '10.9.9.9'],
    ],
    "No new device in the 30 days before Google's report, or since. Some sign-ins have no device or no network on record.",
  ],
  'a recent sign-in with no device': [
    [[40, laptop, HOME], [2, laptop, HOME], [1]],
    "No new device or network in the 30 days before Google's report, or since. Some sign-ins have no device or no network on record.",
  ],
  'a new device': [
    [
      [40, laptop, HOME],
      [0.125, desktop, HOME],
    ],
    "One sign-in from a new device, 3 hours before Google's report.",
  ],
  'the usual browser, on a new network': [
    [
      [40, laptop, '2001:db8:1:1::1'],
      [9, laptop, '2001:db8:1:2::1'],
      [2, laptop, '2001:db8:2::1'],
    ],
    "One sign-in from a new network, 2 days before Google's report.",
  ],
  'an intruder who came back': [
    [
      [40, laptop, HOME],
      [5, desktop, ABROAD],
      [4, desktop, ABROAD],
    ],
    `A sign-in from a new device and network, 5 days before Google's report, ${ONE_MORE}`,
  ],
  "an intruder who came back on a neighbouring address, with the owner's browser": [
    [
      [40, laptop, HOME],
      [5, desktop, ABROAD],
      [4, laptop, '203.0.113.6'],
    ],
    `A sign-in from a new device and network, 5 days before Google's report, ${ONE_MORE}`,
  ],
  'a new device that was updated': [
    [
      [40, laptop, HOME],
      [5, desktop, HOME],
      [4, desktop.replaceAll('140', '141'), HOME],
      [3, laptop, HOME],
    ],
    "A sign-in from a new device, 5 days before Google's report, and 1 more from that device.",
  ],
  'several, where a device counts for more than a network': [
    [
      [40, laptop, HOME],
      [20, phone, HOME],
      [5, desktop, HOME],
      [1, laptop, ABROAD],
    ],
    "Sign-ins from 2 new devices and 1 more new network, with a new device 5 days before Google's report.",
  ],
  "several, where a new device counts for more away from the owner's network": [
    [
      [40, laptop, HOME],
      [5, desktop, ABROAD],
      [1, phone, HOME],
    ],
    "Sign-ins from 2 new devices, with a new device and network 5 days before Google's report.",
  ],
  'a new device after a short history': [
    [
      [3, laptop, HOME],
      [2, phone, HOME],
    ],
    `One sign-in from a new device, 2 days before Google's report. But there is ${THIN} 3 days before Google's report.`,
  ],
};

onEachStore('the flag and the queue say what the sign-ins show, and no more', async (t) => {
  const app = await startReview(t, { FLAG_UNKNOWN_SUBS: 'true' });
  const signIns = Object.entries(STORIES)
    .flatMap(([sub, [history]]) => history.map((signIn) => [sub, ...signIn]))
    .sort((a, b) => b[1] - a[1]);
  const reportAt = app.clock.seconds() + 60 * DAY;
  for (const [sub, days, userAgent, ip] of signIns) {
    app.clock.advance(reportAt - days * DAY - app.clock.seconds());
    await app.admitFrom(sub, userAgent, ip);
  }
  app.clock.advance(reportAt - app.clock.seconds());
  for (const sub of Object.keys(STORIES)) await app.push('account-disabled:hijacking', { sub });
  // The times count from the report, however late its job opens the flag.
  app.clock.advance(DAY);
  await app.drain();

  const rows = (await app.page('')).body.split('<tr>');
  const flags = await app.all('/flags', 50);
  t.equal(flags.length, Object.keys(STORIES).length, 'each is flagged');
  for (const { account } of flags) {
    const [, hint] = STORIES[account.sub];
    const page = await app.page(`/accounts/${account.id}`);
    const row = rows.find((text) => text.includes(account.id));
    const found = {
      page: hintOf(page),
      queue: textOf({ body: /<small class="hint.*?<\/small\s*>/s.exec(row)[0] }).trim(),
    };
    t.strictSame(found, { page: hint, queue: hint }, account.sub);
  }
});

onEachStore("a new device's sign-in is marked, and its session is described", async (t) => {
  const app = await startReview(t);
  const { user } = await app.signInFrom('1', laptop, HOME);
  app.clock.advance(10 * DAY);
  await app.signInFrom('1', laptop, NEXT_DOOR);
  const { token } = await app.signInFrom('1', `${desktop} <script>`, ABROAD);
  app.clock.advance(3 * HOUR - 720);
  await app.store.run(touchSessions, [hashToken(token)]);
  app.clock.advance(720);
  await app.hijack('1');

  const page = await app.page(`/accounts/${user.id}`);
  const text = textOf(page);
  t.match(
    text,
    "One sign-in from a new device and network, 3 hours before Google's report. Its session was last seen in use 12 minutes before it ended.",
    'the hint',
  );
  const timeline = /Timeline(.*)Details/.exec(text)[1];
  t.strictSame(
    timeline.match(/from [\d.]+ New device New network|New \w+/g),
    [`from ${ABROAD} New device New network`],
    'the timeline',
  );
  t.match(text, 'No session is live.', 'where it stands');
  t.notMatch(page.body, '<script>', 'the user agent stays text');
});

t.test('a session that was signed out does not hide the next from that device', async (t) => {
  const app = await startReview(t);
  const { user } = await app.signInFrom('1', laptop, HOME);
  app.clock.advance(10 * DAY);
  const { token } = await app.signInFrom('1', desktop, ABROAD);
  await app.store.run(abandonSessions, [hashToken(token)]);
  app.clock.advance(HOUR);
  await app.signInFrom('1', desktop, ABROAD);
  await app.push('account-credential-change-required', { sub: '1' });
  await app.drain();
  t.equal(
    hintOf(await app.page(`/accounts/${user.id}`)),
    `A sign-in from a new device and network, 1 hour before Google's report, ${ONE_MORE}`,
  );
});

t.test('the hint does not vouch for days whose sessions may have been pruned', async (t) => {
  const app = await startReview(t, { SESSION_IDLE: '2d' });
  const { user, token } = await app.signInFrom('1', laptop, HOME);
  app.clock.advance(DAY);
  await app.signInFrom('1', desktop, ABROAD);
  for (let day = 0; day < 20; day++) {
    await app.store.run(touchSessions, [hashToken(token)]);
    app.clock.advance(DAY);
  }
  await app.signInFrom('1', laptop, HOME);
  await app.store.run(prune, app.config.eventRetention);
  t.equal(await app.count('sessions'), 2, "the stranger's session is pruned");
  await app.hijack('1');
  t.match(
    hintOf(await app.page(`/accounts/${user.id}`)),
    /^No new device or network in the [89] days before Google's report, or since\.$/,
    'the hint',
  );
});

t.test('nor for a report that is older than the sign-ins that are kept', async (t) => {
  const app = await startReview(t, { SESSION_IDLE: '2d' });
  const { user } = await app.signInFrom('1', laptop, HOME);
  app.clock.advance(10 * DAY);
  await app.push('account-disabled:hijacking', { sub: '1' });
  app.clock.advance(20 * DAY);
  await app.drain();
  t.equal(
    hintOf(await app.page(`/accounts/${user.id}`)),
    "Sign-ins from before Google's report may have been pruned, so there is too little history to tell.",
  );
});

t.test(
  "once the event is pruned, the hint does not give the flag's time as Google's",
  async (t) => {
    const app = await startReview(t);
    const { user } = await app.admitFrom('1', laptop, HOME);
    app.clock.advance(20 * DAY);
    await app.admitFrom('1', desktop, HOME);
    app.clock.advance(HOUR);
    await app.push('account-disabled:hijacking', { sub: '1' });
    app.clock.advance(HOUR);
    await app.drain();
    app.clock.advance(100 * DAY);
    await app.store.run(prune, app.config.eventRetention);
    t.equal(
      hintOf(await app.page(`/accounts/${user.id}`)),
      'One sign-in from a new device, 2 hours before the flag opened.',
    );
  },
);

t.test('the times count from the report that raised the flag', async (t) => {
  const app = await startReview(t);
  const { user } = await app.admitFrom('1', laptop, HOME);
  await app.push('account-credential-change-required', { sub: '1' });
  await app.drain();
  app.clock.advance(20 * DAY);
  await app.admitFrom('1', desktop, HOME);
  app.clock.advance(HOUR);
  await app.hijack('1');
  const text = textOf(await app.page(`/accounts/${user.id}`));
  t.match(text, "One sign-in from a new device, 1 hour before Google's report.", 'the hint');
  t.match(text, 'Cut off earlier sign-ins, raised', 'the timeline');
});

t.test("the page does not claim to know of an app's own sessions", async (t) => {
  const app = await startReview(t);
  await app.signInFrom('1', laptop, HOME);
  const { user } = await app.admitFrom('1', phone, ABROAD);
  await app.hijack('1');
  const text = textOf(await app.page(`/accounts/${user.id}`));
  t.notMatch(text, 'No session is live');
  t.match(text, "riscgate cannot see whether sessions of your app's own login are live.");
  t.match(text, /own login .{0,30} Safari on iOS from 203.0.113.5 New device New network/);
});

onEachStore('sign-ins outlast pruning while a flag is open, but not erasure', async (t) => {
  const app = await startReview(t);
  const users = {};
  for (const sub of ['unflagged', 'resolved', 'erased']) {
    users[sub] = (await app.signInFrom(sub, laptop, HOME)).user;
    await app.admitFrom(sub, laptop, HOME);
    if (sub !== 'unflagged') await app.hijack(sub);
  }
  async function keptAfterPruning() {
    await app.store.run(prune, app.config.eventRetention);
    return [await app.count('sessions'), await app.count('admissions')];
  }
  app.clock.advance(100 * DAY);
  t.strictSame(await keptAfterPruning(), [2, 2], 'with two flags open');
  await app.api('DELETE', `/accounts/${users.erased.id}`);
  t.strictSame(await keptAfterPruning(), [1, 1], 'after an erasure');
  const [flag] = await app.all('/flags');
  await app.api('POST', `/flags/${flag.id}/resolve`, {});
  t.strictSame(await keptAfterPruning(), [0, 0], 'after the last is resolved');
});

onEachStore('a new device is found behind 2,000 later sign-ins', async (t) => {
  const app = await startReview(t);
  const { user } = await app.admitFrom('1', laptop, HOME);
  app.clock.advance(20 * DAY);
  await app.admitFrom('1', desktop, ABROAD);
  const rows = Array.from({ length: 2000 }, () => {
    const at = app.clock.advance(1);
    return `('${newId(at)}', '${user.id}', ${at}, '${HOME}', '${laptop}')`;
  });
  await app.sql(`insert into admissions values ${rows.join()}`);
  await app.hijack('1');
  const text = textOf(await app.page(`/accounts/${user.id}`));
  t.match(text, /One sign-in from a new device and network.*Firefox on Windows from 203.0.113.5/);
  t.equal(text.match(/Signed in through/g).length, 24, 'the timeline still shows one page');
});
