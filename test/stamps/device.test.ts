// The device of a sign-in to an app's own login. No value of it may fail the sign-in.
import { fastify } from 'fastify';
import t from 'tap';
import plugin, { getRiscgate } from '../../dist/index.js';
import { startSimulator } from '../../dist/testing.js';
import { bearer } from '../support/app.js';
import { newDatabase, onEachStore } from '../support/databases.js';
import { devicesIn } from '../support/devices.js';
import { openGate, post } from '../support/gate.js';

const google = await startSimulator();
t.teardown(() => google.close());

const appApiToken = 'an-app-api-token-of-32-characters';
const adminApiToken = 'an-admin-api-token-of-32-characters';
const HEADERS = { ...bearer(appApiToken), 'content-type': 'application/json', 'user-agent': 'app' };
const DEVICE = { ip: '203.0.113.7', userAgent: 'Firefox' };
const NONE = { ip: null, userAgent: null };
const MIB = 1024 * 1024;
const ip = (given, kept) => [{ ip: given }, { ...NONE, ip: kept }];
const userAgent = (given, kept) => [{ userAgent: given }, { ...NONE, userAgent: kept }];

const CASES = {
  'a plain device': [DEVICE, DEVICE],
  'no device': [undefined, NONE],
  'null as the device': [null, NONE],
  'text as the device': ['203.0.113.7', NONE],
  'other fields': [{ ...DEVICE, accountId: 'x', at: 0 }, DEVICE],
  nulls: [NONE, NONE],
  numbers: [{ ip: 7, userAgent: 7 }, NONE],
  objects: [{ ip: {}, userAgent: { length: 1 } }, NONE],
  'empty text': [{ ip: '', userAgent: ' ' }, NONE],
  arrays: [{ ip: [DEVICE.ip], userAgent: ['Firefox', 'Safari'] }, DEVICE],
  'a forwarded list': ip('198.51.100.1, 203.0.113.7', null),
  'an array of addresses': ip(['198.51.100.1', '203.0.113.7'], null),
  'a port': ip(' 203.0.113.7:443', '203.0.113.7'),
  'brackets and a port': ip('[2001:DB8:0::1]:443', '2001:db8::1'),
  'a zone': ip('fe80::1%eth0', 'fe80::1'),
  'a mapped address': ip('::ffff:203.0.113.7', '203.0.113.7'),
  'digits alone': ip('12345', null),
  'NUL in an address': ip('203.0.113.7\0', null),
  'control characters': userAgent('a\0b\nc\x1bd\x9be', 'a b c d e'),
  'a lone surrogate': userAgent('a\ud800b', 'a\ufffdb'),
  'a pair that is cut': userAgent(`${'a'.repeat(399)}😀`, `${'a'.repeat(399)}\ufffd`),
  megabytes: [
    { ip: '1'.repeat(3 * MIB), userAgent: 'a'.repeat(3 * MIB) },
    { ip: null, userAgent: 'a'.repeat(400) },
  ],
};

onEachStore('each way to admit keeps what it can use of a device', async (t) => {
  const databaseUrl = await newDatabase(t);
  const options = { env: google.env, worker: false, databaseUrl, appApiToken };
  const { gate } = await openGate(t, google, options);
  const lazy = getRiscgate(options);
  t.teardown(lazy.close);
  const app = await fastify().register(plugin, options);
  t.teardown(() => app.close());
  const url = await app.listen({ host: '127.0.0.1', port: 0 });

  const body = (idToken, device) => JSON.stringify({ idToken, ...device });
  const ways = {
    createRiscgate: gate.admit,
    getRiscgate: lazy.admit,
    plugin: app.riscgate.admit,
    http: async (...given) =>
      (
        await fetch(`${url}/admit`, { method: 'POST', headers: HEADERS, body: body(...given) })
      ).json(),
    fetch: async (...given) => (await gate.fetch(post('/admit', body(...given), HEADERS))).json(),
  };
  const idToken = await google.idToken({ sub: '1' });
  for (const [way, admit] of Object.entries(ways)) {
    for (const [name, [given, kept]] of Object.entries(CASES)) {
      const { stamp } = await admit(idToken, given);
      const device = (await devicesIn(databaseUrl)).at(-1);
      t.strictSame({ sub: stamp?.sub, device }, { sub: '1', device: kept }, `${way}: ${name}`);
    }
  }
});

t.test("only the app may send megabytes, and only up to /admit's limit", async (t) => {
  const { gate } = await openGate(t, google, { appApiToken });
  const large = JSON.stringify({ userAgent: 'a'.repeat(8 * MIB) });
  t.equal((await gate.fetch(post('/admit', large, HEADERS))).status, 413, 'past the limit');

  let sent = 0;
  const endless = new ReadableStream({
    pull(controller) {
      sent += 1024;
      controller.enqueue(new Uint8Array(1024));
    },
  });
  const { status } = await gate.fetch(post('/admit', endless, bearer('wrong')));
  t.equal(status, 401, 'a stranger is refused');
  t.ok(sent < 128 * 1024, "little of a stranger's body is read");
});

onEachStore('erasure removes the device', async (t) => {
  const { gate, databaseUrl } = await openGate(t, google, { adminApiToken });
  const { user } = await gate.admit(await google.idToken({ sub: '1' }), DEVICE);
  t.strictSame(await devicesIn(databaseUrl), [DEVICE], 'before');
  const erase = { method: 'DELETE', headers: bearer(adminApiToken) };
  await gate.fetch(new Request(`http://localhost/admin/api/accounts/${user.id}`, erase));
  t.strictSame(await devicesIn(databaseUrl), [], 'after');
});
