// Sessions that are issued on the strength of another: by a device code, or by a reissue.
import { admin, bearer, deviceAuthorization } from 'better-auth/plugins';
import t from 'tap';
import { riscgate } from '../../dist/adapters/better-auth/index.js';
import {
  all,
  each,
  nextSecond,
  now,
  PASSWORD,
  simulateGoogle,
  startApp,
} from './better-auth-app.js';

await simulateGoogle(t);

const plugins = [deviceAuthorization(), bearer(), admin()];

/** `person` approves a new device. `redeem()` gives the device's token, or the error. */
async function approve(app, person) {
  const code = (await app.call(person, '/device/code', { client_id: 'tv' })).json();
  // People type the code loosely, and better-auth accepts that.
  const userCode = code.user_code.toLowerCase();
  await app.call(person, `/device?user_code=${userCode}`);
  const { status } = await app.call(person, '/device/approve', { userCode });
  async function redeem() {
    const response = await fetch(`${app.url}/api/auth/device/token`, {
      method: 'POST',
      headers: { 'content-type': 'application/json', origin: app.url },
      body: JSON.stringify({
        grant_type: 'urn:ietf:params:oauth:grant-type:device_code',
        device_code: code.device_code,
        client_id: 'tv',
      }),
    });
    const answer = await response.json();
    return answer.access_token ?? answer.error;
  }
  return { status, redeem };
}

async function stateOf(app, token) {
  const headers = { authorization: `Bearer ${token}` };
  return (await app.auth.api.getSession({ headers })) ? 'in' : 'out';
}

t.test("a device's session ends with the session that approved it", async (t) => {
  const app = await startApp(t, { plugins });
  const fromGoogle = await app.posted('device', { iat: now() - 60 });
  const early = await (await approve(app, fromGoogle)).redeem();
  const waiting = {
    google: await approve(app, fromGoogle),
    magicLink: await approve(app, await app.magicLink('device')),
    bystander: await approve(app, await app.posted('bystander')),
    noGoogle: await approve(app, await app.signUp('no-google')),
  };
  t.equal(await stateOf(app, early), 'in', 'before the event');
  await app.push('sessions-revoked', 'device', now() - 30);
  t.equal(await stateOf(app, early), 'out', "an event that ends only Google's sign-in");

  await app.hijack('device');
  await nextSecond();
  t.strictSame(
    await each(waiting, async ({ redeem }) => stateOf(app, await redeem())),
    { google: 'out', magicLink: 'out', bystander: 'in', noGoogle: 'in' },
    'codes that are redeemed after the event',
  );
});

t.test('an approval that cannot be followed yields no session', async (t) => {
  const app = await startApp(t, { plugins }, []);
  const target = await app.posted('target');
  const unrecorded = await approve(app, target);
  await app.install({ plugins });
  t.equal(await unrecorded.redeem(), 'invalid_grant', 'approved before the install');

  const userId = (await app.call(target, '/get-session')).json().user.id;
  const actor = await app.signUp('admin');
  app.database.exec("update user set role = 'admin' where email like 'useradmin@%'");
  await app.call(actor, '/admin/impersonate-user', { userId });
  const { status, redeem } = await approve(app, actor);
  t.strictSame([status, await redeem()], [403, 'authorization_pending'], 'in an impersonation');
});

t.test('endOlderSessions ends what an older session has led to', async (t) => {
  const app = await startApp(t, { plugins }, []);
  const older = { approver: await app.signUp('tv'), reissued: await app.signUp('reissued') };
  await app.install({ plugins });
  const newer = await app.signUp('newer');
  const device = await (await approve(app, older.approver)).redeem();
  const change = { currentPassword: PASSWORD, newPassword: PASSWORD, revokeOtherSessions: true };
  for (const person of [older.reissued, older.reissued, newer])
    t.equal((await app.call(person, '/change-password', change)).status, 200, 'the reissue');
  const states = async () => ({
    ...(await each({ ...older, newer }, app.state)),
    device: await stateOf(app, device),
  });
  const before = await states();
  t.strictSame(before, all(before, 'in'), 'without the option');

  await app.install({ plugins }, [riscgate(app.gate, { endOlderSessions: true })]);
  t.strictSame(await states(), { ...all(before, 'out'), newer: 'in' }, 'with the option');
});
