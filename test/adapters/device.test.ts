// What each adapter tells riscgate of a Google sign-in, beside its ID token.
import t from 'tap';
import { LINKS } from '../../dist/domain/links.js';
import { visitor } from '../recipes/network.js';
import * as authjs from './authjs-app.js';
import { google, simulateGoogle, startApp } from './better-auth-app.js';

await simulateGoogle(t);

const DEVICE = { ip: '203.0.113.7', userAgent: 'Firefox' };
const NONE = { ip: null, userAgent: null };
const browser = (url, headers) => visitor(url, new Map(), { 'user-agent': 'Firefox', ...headers });

t.test('better-auth records the device on each way in', async (t) => {
  const app = await startApp(t);
  const person = () => browser(app.url, { 'x-forwarded-for': DEVICE.ip });
  await app.redirect('1', { person: person() });
  await app.posted('2', { person: person() });
  await app.enter('/one-tap/callback', { idToken: await google.idToken({ sub: '3' }) }, person());
  const idToken = { token: await google.idToken({ sub: '4' }) };
  await app.auth.api.signInSocial({ body: { provider: 'google', idToken } });
  t.strictSame(await app.devices(), [DEVICE, DEVICE, DEVICE, NONE], 'the last had no request');
});

t.test("the address follows better-auth's own rules", async (t) => {
  const app = await startApp(t);
  const forwarded = (value) => ({ 'x-forwarded-for': value });
  const chain = forwarded('198.51.100.1, 203.0.113.7, 10.0.0.1');
  const cases = {
    'no header': [{}, {}, null],
    'its stand-in for an unknown address': [{}, forwarded('127.0.0.1'), null],
    IPv6: [{}, forwarded('2001:db8::1'), '2001:db8::1'],
    'a list': [{}, chain, null],
    'trusted proxies': [{ trustedProxies: ['10.0.0.0/8'] }, chain, DEVICE.ip],
    'another header': [{ ipAddressHeaders: ['x-real-ip'] }, { 'x-real-ip': DEVICE.ip }, DEVICE.ip],
    'tracking off': [{ disableIpTracking: true }, forwarded(DEVICE.ip), null],
  };
  for (const [name, [ipAddress, headers, ip]] of Object.entries(cases)) {
    await app.install({ advanced: { ipAddress } });
    const { outcome } = await app.posted('1', { person: browser(app.url, headers) });
    const device = (await app.devices()).at(-1);
    t.strictSame({ outcome, device }, { outcome: '200', device: { ...DEVICE, ip } }, name);
  }
});

t.test('Auth.js records what `device` gives, and signs in without it', async (t) => {
  const app = await authjs.startApp(t, google, 'jwt');
  const warnings = t.capture(console, 'warn');
  const cases = {
    'no option': [undefined, NONE, 0],
    'a device': [async () => DEVICE, DEVICE, 0],
    'an odd value': [() => 7, NONE, 0],
    'a throw': [() => JSON.parse(''), NONE, 1],
    'a rejection': [() => Promise.reject(new Error('no request')), NONE, 1],
    'no answer': [() => new Promise(() => {}), NONE, 1],
  };
  for (const [name, [device, kept, warned]] of Object.entries(cases)) {
    app.install({ device });
    const { status } = await (await app.google('1')).send('/me');
    t.strictSame(
      { status, kept: (await app.devices()).at(-1), warned: warnings().length },
      { status: 200, kept, warned },
      name,
    );
  }
  app.install({ device: () => DEVICE });
  await app.oneTap(await google.idToken({ sub: '1' }));
  t.strictSame((await app.devices()).at(-1), DEVICE, 'One Tap');
});

for (const strategy of ['jwt', 'database']) {
  t.test(`with ${strategy} sessions, Auth.js saves a sign-in's link once`, async (t) => {
    const app = await authjs.startApp(t, google, strategy);
    app.install();
    const saves = t.capture(app.gate[LINKS], 'save', app.gate[LINKS].save);
    for (const signIn of ['the first sign-in', 'a later one']) {
      await app.google('1');
      t.strictSame(saves.args(), [[app.data.users[0].id, '1']], signIn);
    }
  });
}
