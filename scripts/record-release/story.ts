// What happens to the recorded deployment. Each sub is named for what becomes of its account.
import type { Simulator } from '../../dist/testing.js';
import { sql } from '../harness/sql.js';
import { until } from '../harness/wait.js';
import { API_TOKEN, type Claims, type Client, type SignedIn, type Stamp } from './client.js';
import type { Receiver } from './receiver.js';

type Sessions = Record<string, SignedIn>;
type Stamps = Record<string, Stamp>;

/** What people have been given, each named for what becomes of it. */
export interface Issued {
  sessions: Sessions;
  stamps: Stamps;
}

export const ADMIN = { sub: 'admin', email: 'admin@example.com', hd: 'example.com' };
export const GMAIL_ADMIN = { sub: 'gmail-admin', email: 'dotted.admin@gmail.com' };
export const GUEST = { sub: 'guest', email: 'dotted.guest@gmail.com' };
export const PENDING = {
  event: 'account-disabled:hijacking',
  sub: 'pending',
  jti: 'pending',
} as const;

export const person = (sub: string): Claims => ({ sub, email: `${sub}@example.com` });

const WHOLE_PROFILE = {
  ...person('user'),
  name: 'Exämple Üser 例',
  given_name: 'Exämple',
  family_name: 'Üser',
  picture: 'https://example.com/user.png',
  locale: 'de',
  hd: 'example.com',
};

export function together(...parts: Issued[]): Issued {
  return {
    sessions: Object.assign({}, ...parts.map(({ sessions }) => sessions)),
    stamps: Object.assign({}, ...parts.map(({ stamps }) => stamps)),
  };
}

/** Signs someone in both ways: to a session of ours, and to an app's own login. */
export async function enter(client: Client, name: string, claims: Claims): Promise<Issued> {
  return {
    sessions: { [name]: await client.signIn(claims) },
    stamps: { [name]: await client.admit(claims) },
  };
}

/** One employee stays and one is suspended. The server must be polling this Workspace. */
export async function suspendEmployee(
  client: Client,
  { workspace }: Simulator,
  database: string,
): Promise<Issued> {
  const hire = (sub: string): Promise<SignedIn> => {
    const employee = { sub, email: `${sub}@example.com`, hd: 'example.com' };
    workspace.add(employee);
    return client.signIn(employee);
  };
  const sessions = {
    liveEmployee: await hire('employee'),
    endedByWorkspace: await hire('suspended'),
  };
  workspace.suspend('suspended');
  await until('the suspension', async () => (await client.list('/events')).length > 0);
  await until('both to be noted', async () => (await sql(database, 'select 1 from members'))[1]);
  return { sessions, stamps: {} };
}

/** All that is over and done with. It needs a worker. */
export async function settle(client: Client): Promise<Issued> {
  const join = (sub: string): Promise<SignedIn> => client.signIn(person(sub));
  const sessions = {
    admin: await client.signIn(ADMIN),
    gmailAdmin: await client.signIn(GMAIL_ADMIN),
    live: await client.signIn(WHOLE_PROFILE),
    signedOut: await client.signIn(WHOLE_PROFILE),
    endedByEvent: await join('hijacked'),
    endedByAdmin: await join('revoked'),
    blockedByAdmin: await join('blocked'),
    blockedByGoogle: await join('disabled'),
    erased: await join('erased'),
    liveAndReviewed: await join('reviewed'),
  };
  const stamps = {
    live: await client.admit(person('stamped')),
    // It raises the mark of the newest token past the moment at which the data is opened.
    liveAndAheadOfOurClock: await client.admit({
      ...person('ahead'),
      iat: Math.floor(Date.now() / 1000) + 240,
    }),
    endedByEvent: await client.admit(person('hijacked')),
    endedByAdmin: await client.admit(person('revoked')),
    blockedByAdmin: await client.admit(person('blocked')),
    blockedByGoogle: await client.admit(person('disabled')),
    erased: await client.admit(person('erased')),
  };
  await client.call('DELETE', '/session', sessions.signedOut.token);
  await client.push('account-disabled:hijacking', { sub: 'hijacked' });
  await client.push('account-disabled', { sub: 'disabled' });
  await client.push('account-disabled', { sub: 'stranger' });
  await client.push('account-disabled:bulk-account', { sub: 'reviewed' });
  await client.push('verification', { state: 'recorded' });
  await client.drained();

  const { token } = sessions.admin;
  const account = (name: keyof typeof sessions): string => `/accounts/${sessions[name].user.id}`;
  const [flag] = await client.list<{ id: string }>('/flags?q=reviewed');
  await client.act(token, 'POST', `/flags/${flag?.id}/resolve`, 'It’s a "real" shop.\nNo action.');
  await client.act(token, 'POST', `${account('endedByAdmin')}/revoke-sessions`, 'Lost laptop');
  await client.act(token, 'POST', `${account('blockedByAdmin')}/block`, "Didn't stop spamming");
  await client.act(API_TOKEN, 'DELETE', account('erased'), 'Asked for erasure');
  const afterEvent = await enter(client, 'liveAfterEvent', person('hijacked'));
  await client.drained();
  return together({ sessions, stamps }, afterEvent);
}

/** Leaves a webhook that has failed. Its worker must be stopped before it tries again. */
export async function failWebhook(client: Client, receiver: Receiver): Promise<Issued> {
  receiver.failing = true;
  const endedByPendingEvent = await client.signIn(person(PENDING.sub));
  await until('a webhook to fail', async () => (await client.list('/webhooks')).length > 0);
  return { sessions: { endedByPendingEvent }, stamps: {} };
}

/** Leaves an event and a webhook that no worker has seen. */
export async function leaveWork(client: Client): Promise<Issued> {
  const [failed] = await client.list<{ attempts: number }>('/webhooks');
  if (failed?.attempts !== 1) throw new Error('the webhook was tried twice: record again');
  await client.push(PENDING.event, PENDING);
  return enter(client, 'liveAndUnannounced', person('newcomer'));
}
