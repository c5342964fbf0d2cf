// The Express app of docs/guides/authjs.md, compiled and run as printed.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join, resolve } from 'node:path';
import t from 'tap';
import { startSimulator } from '../../dist/simulator/simulator.js';
import { startChild } from '../../scripts/harness/child.js';
import { recipe } from '../../scripts/harness/recipes.js';
import { reroute, visitor } from '../recipes/network.js';
import { devicesIn } from '../support/devices.js';
import { projectWith } from '../support/project.js';
import { SECRET } from './authjs-app.js';

t.test('the Auth.js recipe for Express', async (t) => {
  const files = { 'app.ts': recipe('// authjs-express.ts') };
  const cwd = projectWith(files, ['@auth', '@types', 'express']);
  const flags = '--strict --skipLibCheck --module nodenext --target es2022 --types node app.ts';
  const compiled = await startChild(resolve('node_modules/.bin/tsc'), flags.split(' '), { cwd })
    .exited;
  t.equal(compiled.stdout, '', 'it compiles');

  const google = await startSimulator();
  t.teardown(() => google.close());
  reroute(google);
  Object.assign(process.env, google.env, {
    DATABASE_URL: join(cwd, 'riscgate.db'),
    AUTH_SECRET: SECRET,
    AUTH_GOOGLE_ID: google.clientId,
    AUTH_GOOGLE_SECRET: 'any',
  });
  const { app, gate } = await import(join(cwd, 'app.js'));
  t.teardown(gate.close);
  const server = createServer(app).listen(0, '127.0.0.1');
  await once(server, 'listening');
  t.teardown(() => server.close().closeAllConnections());
  const url = `http://127.0.0.1:${server.address().port}`;

  const { send, consent } = visitor(url);
  const signedOut = (await send('/me')).status;
  const { csrfToken } = (await send('/auth/csrf')).json();
  await consent((await send('/auth/signin/google', { csrfToken })).location, '1');
  const signedIn = (await send('/me')).status;
  const event = await google.push(`${url}/riscgate/risc/events`, 'account-disabled:hijacking', {
    sub: '1',
  });
  const afterEvent = (await send('/me')).status;
  t.strictSame(
    { signedOut, signedIn, event, afterEvent },
    { signedOut: 401, signedIn: 200, event: 202, afterEvent: 401 },
  );
  t.strictSame(
    await devicesIn(process.env.DATABASE_URL),
    [{ ip: '127.0.0.1', userAgent: 'node' }],
    'the device is recorded',
  );
});
