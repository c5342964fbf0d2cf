// Mistakes in an Auth.js set-up. Each must be refused aloud, or must leave the sessions protected.
import t from 'tap';
import { withRiscgate } from '../../dist/adapters/authjs/index.js';
import { startSimulator } from '../../dist/simulator/simulator.js';
import { reroute } from '../recipes/network.js';
import { emailOf, SECRET, startApp, statuses } from './authjs-app.js';

const HIJACKING = 'account-disabled:hijacking';

const google = await startSimulator();
t.teardown(() => google.close());
reroute(google);
let people = 0;
const newSub = () => `${++people}`;

t.test('wrong arguments are refused', async (t) => {
  const app = await startApp(t, google, 'jwt');
  const { gate } = app;
  const version4 = { providers: [{ id: 'google', type: 'oauth', idToken: true }] };
  t.throws(() => withRiscgate(gate, version4), { message: /needs next-auth 5/ });
  const { jwt } = withRiscgate(gate, { providers: [] });
  await t.rejects(jwt.decode({ token: 'x', secret: SECRET }), { message: /needs next-auth 5/ });
  t.throws(() => withRiscgate(app.newConfig()), { message: /first argument/ });
  t.throws(() => withRiscgate(gate), { message: /configuration/ });
  t.throws(() => withRiscgate(gate, app.newConfig(), { endOldSessions: true }), {
    message: /no option/,
  });
  const wrap = (options) => () => withRiscgate(gate, app.newConfig(), options);
  for (const endOlderSessions of ['false', 1, null])
    t.throws(wrap({ endOlderSessions }), { message: /endOlderSessions must be true or false/ });
  t.throws(wrap({ googleSubsOf: [] }), { message: /googleSubsOf must be a function/ });
  t.throws(wrap({ device: {} }), { message: /device must be a function/ });
  t.throws(wrap(null), { message: /options as an object/ });
});

t.test('a second wrap is refused, unless it changes nothing', async (t) => {
  const app = await startApp(t, google, 'jwt');
  const wrapped = app.install();
  const twice = { message: /already been applied/ };
  t.equal(withRiscgate(app.gate, wrapped), wrapped, 'the same object and options');
  t.throws(() => withRiscgate(app.gate, { ...wrapped, pages: {} }), twice, 'a copy');
  t.throws(() => withRiscgate(app.gate, wrapped, { endOlderSessions: true }), twice, 'an option');
});

const ownSession = ({ session }) => session;
const replacing = (callbacks) => (wrapped) => ({
  callbacks: { ...wrapped.callbacks, ...callbacks },
});
const CHANGES = {
  jwt: {
    'all callbacks': () => ({ callbacks: {} }),
    'the signIn callback': replacing({ signIn: () => true }),
    'the jwt callback': replacing({ jwt: ({ token }) => token }),
    'the session callback': replacing({ session: ownSession }),
    'the jwt options': () => ({ jwt: { maxAge: 3600 } }),
    'the strategy': () => ({ session: { strategy: 'database' } }),
  },
  database: {
    'all callbacks': () => ({ callbacks: { session: ownSession } }),
    'the adapter': (_wrapped, { adapter }) => ({ adapter }),
    'the strategy': () => ({ session: { strategy: 'jwt' } }),
  },
};

for (const [strategy, changes] of Object.entries(CHANGES))
  for (const [name, change] of Object.entries(changes))
    t.test(`nobody stays signed in if ${name} changed after the wrap (${strategy})`, async (t) => {
      const app = await startApp(t, google, strategy);
      const wrapped = app.install();
      app.use({ ...wrapped, ...change(wrapped, app.newConfig()) });
      const person = await app.google(newSub());
      await person.send('/me');
      t.strictSame(await statuses({ person }), { person: 401 });
      t.match(app.errors.join(), 'Apply withRiscgate last');
    });

t.test('an adapter that is added after the wrap', async (t) => {
  const app = await startApp(t, google, undefined);
  for (const session of [{}, { strategy: 'database' }]) {
    const { adapter, ...rest } = app.newConfig({ session });
    app.use({ adapter, ...withRiscgate(app.gate, rest) });
    const person = await app.google(newSub());
    t.strictSame(await statuses({ person }), { person: 401 }, 'refuses database sessions');
  }

  const { adapter, ...rest } = app.newConfig({ session: { strategy: 'jwt' } });
  app.use({ adapter, ...withRiscgate(app.gate, rest) });
  const sub = newSub();
  const victim = { google: await app.google(sub), mail: await app.magicLink(emailOf(sub)) };
  t.strictSame(await statuses(victim), { google: 200, mail: 200 }, 'serves JWT sessions');
  await app.push(HIJACKING, sub);
  t.strictSame(await statuses(victim), { google: 401, mail: 401 }, 'and ends them');
});
