import { once } from 'node:events';
import { connect } from 'node:net';
import t from 'tap';
import { startEndpoint } from '../support/endpoint.js';

// This name can never resolve, so the test is harmless even where the runner's guard is missing.
t.test('the runner refuses a fetch that would leave this machine', async (t) => {
  await t.rejects(fetch('https://outside.invalid/'), { message: /a test may not fetch/ });
});

t.test('and a socket', async (t) => {
  // Without the guard, this name leads to the test's own server.
  const { port } = await startEndpoint(t);
  const lookup = (_name, _options, done) => done(null, '127.0.0.1', 4);
  const socket = connect({ host: 'outside.invalid', port, lookup, autoSelectFamily: false });
  await t.rejects(once(socket, 'connect'), { message: /a test may not connect/ });
});
