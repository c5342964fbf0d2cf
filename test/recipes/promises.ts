import { once } from 'node:events';
import { WebSocket } from 'ws';

export const me = async (person) => (await person.send('/me')).status;

/**
 * What every recipe promises of Google sign-ins. `signIn` gives a person, whose `refusal` is what
 * the sign-in answered, and `ask` gives the status of their next request. `refusals` are the answers
 * to a blocked account and to an old ID token.
 */
export async function keepsPromises(
  t,
  host,
  { name, signIn, ask = me, refusals = [/^403$/, /^401$/] },
) {
  const { disable, flagged, hijack, inOutage, network, recover } = host;
  const sub = `${name}-victim`;
  const victim = await signIn(sub);
  const bystander = await signIn(`${name}-bystander`);
  t.strictSame([await ask(victim), await ask(bystander)], [200, 200], 'both are signed in');

  t.equal(await inOutage(() => ask(bystander)), 503, 'a request fails in an outage');
  t.equal(await ask(bystander), 200, 'the outage signed nobody out');

  const thief = victim.copy();
  await hijack(sub);
  t.equal(await inOutage(() => ask(thief)), 503, 'an outage lets no ended session in');
  t.equal(await ask(victim), 401, 'the very next request is refused');
  t.equal(await ask(thief), 401, 'so is a copy of the session');
  t.equal(await ask(bystander), 200, 'a bystander stays');
  t.has(await flagged(sub), { email: `user${sub}@example.com` }, 'the flag names the person');

  await disable(sub);
  const blocked = await signIn(sub);
  t.match(`${blocked.refusal}`, refusals[0], 'a blocked account is refused');
  t.equal(await ask(blocked), 401, 'a blocked account gets no session');

  await recover(sub);
  network.whileTokenTravels = () => hijack(sub).then(() => recover(sub));
  const late = await signIn(sub).finally(() => (network.whileTokenTravels = undefined));
  t.match(`${late.refusal}`, refusals[1], 'the old ID token is refused');
  t.equal(await ask(late), 401, 'the old ID token opens no session');
  t.equal(await ask(await signIn(sub)), 200, 'a fresh sign-in works');
  t.strictSame(network.refused, [], 'nothing tried to leave this machine');
}

/** `connect` opens a person's WebSocket and gives 200, or the status that refused it. */
export function socketClient(url) {
  const opened = [];
  const connect = (person, origin = url) =>
    new Promise((resolve, reject) => {
      const socket = new WebSocket(url, { origin, headers: { cookie: person.cookie() } });
      socket.on('error', reject);
      socket.on('unexpected-response', (_req, res) => resolve(res.resume().statusCode));
      socket.on('open', () => {
        opened.push({ socket, closed: once(socket, 'close') });
        resolve(200);
      });
    });
  return { connect, opened };
}
