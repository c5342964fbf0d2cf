// A server with a wrong clock, beside one whose clock agrees with Google's and the database's.
import { DAY, HOUR, MINUTE } from '../../dist/domain/time.js';
import { revokeForApp } from '../../dist/sessions/revoke.js';
import { revokeEveryone } from '../../dist/sessions/revoke-all.js';
import { admit } from '../../dist/stamps/admit.js';
import { storeFinding } from '../../dist/workspace/findings.js';
import { startWithAdmin } from '../support/admin.js';
import { outcome } from '../support/app.js';
import { onEachStore } from '../support/databases.js';
import { WEBHOOK_SECRET } from '../support/endpoint.js';

const WEBHOOKS = { WEBHOOK_URL: 'http://127.0.0.1:9/never-called', WEBHOOK_SECRET };

async function servers(t) {
  const right = await startWithAdmin(t, WEBHOOKS);
  const { google, database, clock } = right;
  let skew = 0;
  const wrong = await startWithAdmin(
    t,
    { ...WEBHOOKS, DATABASE_URL: database },
    { google, clock: () => clock() + skew },
  );
  return { right, wrong, setSkew: (by) => (skew = by) };
}

/** The cut-offs in the webhooks that are due by the right clock. */
async function announcedCutoffs({ sql, clock }) {
  const due = await sql(`select payload from jobs where run_at < ${clock() + MINUTE}`);
  return due.flatMap(({ payload }) => JSON.parse(payload).data?.cutoff ?? []).map(Date.parse);
}

onEachStore("a slow server's 202 ends the newest sessions, stamps and ID tokens", async (t) => {
  const { right, wrong, setSkew } = await servers(t);
  for (const slow of [10 * MINUTE, DAY, 400 * DAY]) {
    setSkew(-slow);
    const sub = `${slow}`;
    const session = await right.signIn({ sub });
    const { stamp } = await admit(right.services, await right.google.idToken({ sub }));
    right.clock.advance(1);
    const unused = await right.google.idToken({ sub });
    await wrong.push('account-disabled:hijacking', { sub });
    const afterEvent = {
      session: await right.isLive(session),
      stamp: (await right.services.checkStamp(stamp)).active,
      token: outcome(await right.postToken(unused)),
    };
    const dead = { session: false, stamp: false, token: 'token_predates_revocation' };
    t.strictSame(afterEvent, dead, `${slow} ms slow`);
    right.clock.advance(1);
    t.ok(await right.isLive(await right.signIn({ sub })), 'the owner can sign in again');
  }
  t.match(wrong.logged(), /"seconds":600,"msg":"[^"]*clock/, 'the skew is logged');
});

onEachStore("on a slow server, events still count in Google's order", async (t) => {
  const { right, wrong, setSkew } = await servers(t);
  setSkew(-HOUR);
  const iat = right.clock.seconds();
  await wrong.push('account-enabled', { sub: '1', iat: iat - 1 });
  await wrong.push('account-disabled', { sub: '1', iat: iat - 2 });
  t.ok(await right.isLive(await right.signIn({ sub: '1' })));
});

onEachStore('events are believed when the database is as slow as the server', async (t) => {
  const { right, wrong, setSkew } = await servers(t);
  for (const slow of [DAY, 30 * DAY]) {
    const before = right.clock();
    right.clock.advance(slow / 1000);
    const session = await right.signIn({ sub: `${slow}` });
    setSkew(before - right.clock());
    await wrong.push('sessions-revoked', { sub: `${slow}` });
    t.notOk(await right.isLive(session), `${slow} ms slow`);
  }
});

const REVOCATIONS = {
  'revoke-all': ({ store }) => store.run(revokeEveryone, { actor: 'cli', note: null }),
  "an app's revocation": ({ store }, { sub }) => store.run(revokeForApp, sub),
  "an admin's revocation": ({ api }, { id }) => api('POST', `/accounts/${id}/revoke-sessions`),
  erasure: ({ api }, { id }) => api('DELETE', `/accounts/${id}`),
  async 'a block that is lifted'({ api }, { id }) {
    await api('POST', `/accounts/${id}/block`);
    await api('POST', `/accounts/${id}/unblock`);
  },
  async 'a suspension in the directory'({ store, clock, config, drain }, { sub }) {
    const finding = { key: sub, sub, row: 'workspace:suspended', at: clock(), source: 'directory' };
    await store.run(storeFinding, 'C01abc234', finding, config.policy);
    await drain();
  },
  async 'an event'({ push, drain }, { sub }) {
    await push('sessions-revoked', { sub });
    await drain();
  },
};

for (const [name, skew] of Object.entries({ fast: DAY, slow: -DAY })) {
  onEachStore(`a revocation on a server that is a day ${name} takes the right time`, async (t) => {
    const { right, wrong, setSkew } = await servers(t);
    setSkew(skew);
    for (const [sub, revoke] of Object.entries(REVOCATIONS).toReversed()) {
      await right.sql('delete from jobs');
      const iat = right.clock.seconds();
      const session = await right.signIn({ sub, iat: iat - 10 });
      await revoke(wrong, session.user);
      const afterRevocation = {
        session: await right.isLive(session),
        olderToken: (await right.signIn({ sub, iat: iat - 5 })).code,
        newerToken: await right.isLive(await right.signIn({ sub, iat: iat + 200 })),
      };
      const expected = {
        session: false,
        olderToken: 'token_predates_revocation',
        newerToken: true,
      };
      t.strictSame(afterRevocation, expected, sub);
      const cutoffs = await announcedCutoffs(right);
      const isNear = (cutoff) => cutoff >= iat * 1000 && cutoff <= (iat + 200) * 1000;
      t.ok(cutoffs.length > 0 && cutoffs.every(isNear), `${sub}: the webhook is due, and agrees`);
      // Or the next revoke-all would have to pass that newer token.
      await right.sql('delete from newest_tokens');
    }
  });
}

for (const [name, skew] of Object.entries({ slow: -10 * MINUTE, fast: DAY })) {
  onEachStore(`a database whose clock is ${name} does not move a cut-off`, async (t) => {
    const { right } = await servers(t);
    right.clock.advance(-skew / 1000);
    await right.signIn({ sub: 'anyone', iat: right.clock.seconds() - 60 });
    // That sign-in is now twenty minutes old, by every clock.
    const earlier = (column) => `${column} = ${column} - ${20 * MINUTE}`;
    await right.sql(`update newest_tokens set ${earlier('issued_at')}, ${earlier('seen_at')}`);
    const unused = await right.google.idToken({ sub: '1' });
    await right.store.run(revokeEveryone, { actor: 'cli', note: null });
    t.equal(outcome(await right.postToken(unused)), 'token_predates_revocation', 'an older token');
    right.clock.advance(1);
    t.ok(await right.isLive(await right.signIn({ sub: '1' })), 'a newer token');
  });
}
