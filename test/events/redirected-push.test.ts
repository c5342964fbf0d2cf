import { once } from 'node:events';
import { createServer } from 'node:http';
import t from 'tap';
import { startSimulator } from '../../dist/simulator/simulator.js';

t.test("the simulator's push reports a redirect to a login page", async (t) => {
  const google = await startSimulator();
  t.teardown(() => google.close());
  const app = createServer(({ url }, response) => {
    response.writeHead(Number(url.slice(1)), { location: '/200' }).end();
  });
  await once(app.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => app.close());
  for (const status of [302, 307]) {
    const url = `http://127.0.0.1:${app.address().port}/${status}`;
    t.equal(await google.push(url, 'sessions-revoked', { sub: '1' }), status, `${status}`);
  }
});
