import fc from 'fast-check';
import { outcome, start } from '../support/app.js';
import { onEachStore } from '../support/databases.js';

// A model of the default policy, written apart from the product's.
const ENDS = ['sessions-revoked', 'account-disabled:hijacking', 'account-disabled'];
const EVENTS = [...ENDS, 'account-enabled', 'account-disabled:bulk-account'];

function expectedAccess(facts, second) {
  const last = (...kinds) =>
    Math.max(-1, ...facts.filter(({ kind }) => kinds.includes(kind)).map((fact) => fact.second));
  const disabled = last('account-disabled');
  if (disabled >= 0 && disabled >= last('account-enabled')) return 'account_blocked';
  return second > last(...ENDS) ? 200 : 'token_predates_revocation';
}

// Few distinct seconds, so that ties are common.
const fact = fc.record({
  kind: fc.oneof(fc.constant('sign-in'), fc.constantFrom(...EVENTS)),
  second: fc.nat(4),
});

const history = fc.array(fact, { minLength: 2, maxLength: 7 }).chain((facts) => {
  const indexes = [...facts.keys()];
  const order = fc
    .array(fc.constantFrom(...indexes, 'run jobs'), { maxLength: 6 })
    .chain((more) => {
      const steps = [...indexes, ...more];
      return fc.shuffledSubarray(steps, { minLength: steps.length });
    });
  return fc.tuple(fc.constant(facts), fc.tuple(order, order), fc.boolean());
});

onEachStore(
  'any order and repetition of events and sign-ins ends in the same access',
  async (t) => {
    const { google, postToken, push, drain, isLive, clock } = await start(t, {
      SIGNIN_RATE_LIMIT: '0',
    });
    const iatOf = (second) => clock.seconds() - 100 + second;
    let people = 0;

    async function play(facts, order, concurrently) {
      const sub = `s${people++}`;
      const signIn = async (second) => postToken(await google.idToken({ sub, iat: iatOf(second) }));
      const opened = [];
      async function perform(step) {
        if (step === 'run jobs') return drain();
        const { kind, second } = facts[step];
        if (kind !== 'sign-in')
          return push(kind, { sub, iat: iatOf(second), jti: `${sub}-${step}` });
        const session = (await signIn(second)).json();
        if (session.token) opened.push({ session, second });
      }
      if (concurrently) await Promise.all(order.map(perform));
      else for (const step of order) await perform(step);

      for (const phase of ['before jobs', 'after jobs']) {
        for (const { session, second } of opened) {
          const expected = expectedAccess(facts, second) === 200;
          if ((await isLive(session)) !== expected) throw new Error(`wrong session ${phase}`);
        }
        await drain();
      }
      for (let second = 0; second <= 5; second++) {
        const got = outcome(await signIn(second));
        if (got !== expectedAccess(facts, second)) throw new Error(`token ${second} got ${got}`);
      }
    }

    const property = fc.asyncProperty(history, async ([facts, [one, other], concurrently]) => {
      await play(facts, one, false);
      await play(facts, other, concurrently);
    });
    await t.resolves(fc.assert(property, { seed: 8417, numRuns: 50 }));
  },
);
