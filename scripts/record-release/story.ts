// What happens to the recorded deployment. Each sub is named for what becomes of its account.
import { until } from '../harness/wait.js';
import { API_TOKEN, type Claims, type Client, type SignedIn } from './client.js';
import type { Receiver } from './receiver.js';

export type Sessions = Record<string, SignedIn>;

export const ADMIN = { sub: 'admin', email: 'admin@example.com', hd: 'example.com' };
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

/** All that is over and done with. It needs a worker. */
export async function settle(client: Client): Promise<Sessions> {
  const join = (sub: string): Promise<SignedIn> => client.signIn(person(sub));
  const sessions = {
    admin: await client.signIn(ADMIN),
    live: await client.signIn(WHOLE_PROFILE),
    signedOut: await client.signIn(WHOLE_PROFILE),
    endedByEvent: await join('hijacked'),
    endedByAdmin: await join('revoked'),
    blockedByAdmin: await join('blocked'),
    blockedByGoogle: await join('disabled'),
    erased: await join('erased'),
    liveAndReviewed: await join('reviewed'),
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
  const liveAfterEvent = await join('hijacked');
  await client.drained();
  return { ...sessions, liveAfterEvent };
}

/** Leaves a webhook that has failed. Its worker must be stopped before it tries again. */
export async function failWebhook(client: Client, receiver: Receiver): Promise<Sessions> {
  receiver.failing = true;
  const endedByPendingEvent = await client.signIn(person(PENDING.sub));
  await until('a webhook to fail', async () => (await client.list('/webhooks')).length > 0);
  return { endedByPendingEvent };
}

/** Leaves an event and a webhook that no worker has seen. */
export async function leaveWork(client: Client): Promise<Sessions> {
  const [failed] = await client.list<{ attempts: number }>('/webhooks');
  if (failed?.attempts !== 1) throw new Error('the webhook was tried twice: record again');
  await client.push(PENDING.event, PENDING);
  return { liveAndUnannounced: await client.signIn(person('newcomer')) };
}
