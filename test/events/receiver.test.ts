import t from 'tap';
import { receiverCases, revoked, RISC, startGoogle, subjectOf } from '../receiver/cases.js';
import { start } from '../support/app.js';
import { onEachStore } from '../support/databases.js';

receiverCases(t, async (t, google) => {
  const { send, signIn, isLive, sql, logged } = await start(t, {}, { google, clock: Date.now });
  return {
    logged,
    async send(token, type = 'application/secevent+jwt') {
      const response = await send(
        'POST',
        '/risc/events',
        type ? { 'content-type': type } : {},
        token,
      );
      return { status: response.statusCode, headers: response.headers, body: response.body };
    },
    async taken() {
      const rows = await sql('select type, sub, occurred_at from events order by id');
      return rows.map(({ type, sub, occurred_at }) => ({
        type,
        sub,
        occurredAt: Number(occurred_at),
      }));
    },
    async signIn(sub) {
      const session = await signIn({ sub });
      return () => isLive(session);
    },
    async failing(action) {
      await sql('alter table event_counts rename to elsewhere');
      return action().finally(() => sql('alter table elsewhere rename to event_counts'));
    },
  };
});

onEachStore('an event that no rule applies to is kept as ignored, with no job', async (t) => {
  const { google, sign } = await startGoogle(t);
  const { postEvent, count } = await start(t, {}, { google });
  const ignored = [
    { events: { 'urn:unknown\0': { subject: subjectOf('1') } } },
    { events: { constructor: null } },
    revoked({ subject: { format: 'email', email: 'a@example.com' } }),
    revoked('text'),
  ];
  for (const claims of ignored) t.equal((await postEvent(await sign(claims))).statusCode, 202);
  t.equal(await count("events where status = 'ignored'"), ignored.length);
  t.equal(await count('jobs'), 0);
  t.equal(await count('standings'), 0);
});

t.test("an event is kept with its own URI and its type's policy row", async (t) => {
  const { google, sign } = await startGoogle(t);
  const { postEvent, sql } = await start(t, {}, { google });
  const rows = [
    { uri: `${RISC}account-purged`, cause: 'account-purged' },
    { uri: 'https://accounts.google.com/risc/event/all-token-revoked', cause: 'tokens-revoked' },
  ];
  for (const { uri } of rows)
    await postEvent(await sign({ events: { [uri]: { subject: subjectOf('1') } } }));
  t.strictSame(await sql('select uri, cause from events order by id'), rows);
});

t.test('an event is not an ID token', async (t) => {
  const { google, postToken } = await start(t);
  const token = await google.eventToken('sessions-revoked', { sub: '1' });
  t.equal((await postToken(token)).json().code, 'invalid_token');
});

onEachStore('repeats are dropped by jti, which may be any string', async (t) => {
  const { push, drain, count } = await start(t);
  const long = 'x'.repeat(20_000);
  const jtis = ['123', 'a:b', 'a\0', 'a\ud800', 'a\ud801', 'a\ufffd', `${long}1`, `${long}2`];
  await Promise.all([...jtis, ...jtis].map((jti) => push('sessions-revoked', { sub: '1', jti })));
  await drain();
  await push('account-purged', { sub: '1', jti: '123' });
  t.equal(await count("events where status = 'applied'"), jtis.length);
  t.equal(await count('events'), jtis.length);
  t.equal(await count('audit'), jtis.length);
});

onEachStore('an event from the far future counts as five minutes from now', async (t) => {
  const { push, signIn, clock } = await start(t);
  await push('sessions-revoked', { sub: '1', iat: 1e300 });
  clock.advance(300);
  t.equal((await signIn({ sub: '1' })).code, 'token_predates_revocation');
  clock.advance(1);
  t.ok((await signIn({ sub: '1' })).token);
});
