// Admin actions and sign-outs. They go by the server's clock and not by an `iat` that the plan chose,
// so each has a person of its own and runs step by step, among everyone else's traffic and the faults.
import type { Simulator } from '../../dist/simulator/simulator.js';
import { pushing, checkingSession, signingIn, type ClientResponse, type Client } from './client.js';
import type { Tally } from './tally.js';

export const STORIES = [
  'sign-out',
  'sign-out everywhere',
  'revocation',
  'block',
  "Google's block lifted",
  'erasure',
] as const;

export type Story = (typeof STORIES)[number];

export interface Stories {
  tell(story: Story, sub: string, side: number, wrongClock: boolean): Promise<void>;
  /** For each person, the types of webhook that must have come at least once. */
  webhooks: Map<string, string[]>;
}

const WEBHOOKS: Record<Story, string[]> = {
  'sign-out': [],
  'sign-out everywhere': ['sessions_revoked'],
  revocation: ['sessions_revoked'],
  block: ['sessions_revoked', 'blocked', 'unblocked'],
  "Google's block lifted": ['sessions_revoked', 'blocked', 'unblocked'],
  erasure: ['sessions_revoked', 'erased'],
};

export function createStories(
  google: Simulator,
  client: Client,
  skewed: Client,
  adminToken: string,
  tally: Tally,
): Stories {
  const webhooks: Stories['webhooks'] = new Map();
  const seconds = (): number => Math.floor(Date.now() / 1000);

  async function tell(story: Story, sub: string, side: number, wrongClock: boolean): Promise<void> {
    // An attempt that got no answer may have committed, so the next may find nothing left to do.
    const call = (
      method: string,
      path: string,
      token: string,
      ...expected: string[]
    ): Promise<ClientResponse> =>
      (wrongClock ? skewed : client).sendWithRetries(side, {
        method,
        path,
        headers: { authorization: `Bearer ${token}` },
        expected,
      });

    async function signIn(
      iat: number,
      right: number,
    ): Promise<{ token: string; user?: { id: string } }> {
      const { status, body } = await client.sendWithRetries(
        side,
        signingIn(await google.idToken({ sub, iat })),
      );
      tally.count(right === 200 ? 'sign-ins that had to succeed' : 'sign-ins that had to fail');
      const violation = right === 200 ? 'sign-ins wrongly refused' : 'revoked ID tokens accepted';
      if (status !== right) tally.violation(violation, `${sub}, ${story}: ${status}`);
      return JSON.parse(body);
    }

    async function expect(session: { token: string }, live: boolean): Promise<void> {
      for (const server of [1 - side, side]) {
        const { status } = await client.sendWithRetries(server, checkingSession(session));
        tally.count(live ? 'checks that had to accept' : 'checks that had to refuse');
        const violation = live ? 'sessions wrongly ended' : 'ended sessions accepted';
        if ((status === 200) !== live) tally.violation(violation, `${sub}, ${story}: ${status}`);
      }
    }

    const iat = seconds() - 5;
    const [first, second] = [await signIn(iat, 200), await signIn(iat, 200)];
    for (const session of [first, second]) await expect(session, true);
    const admin = (method: string, action: string, ...more: string[]): Promise<ClientResponse> =>
      call(method, `/admin/api/accounts/${first.user?.id}${action}`, adminToken, '200', ...more);
    const signOut = (path: string): Promise<ClientResponse> =>
      call('DELETE', path, first.token, '204', '401 invalid_session');

    const acts: Record<Story, () => Promise<unknown>> = {
      'sign-out': () => signOut('/session'),
      'sign-out everywhere': () => signOut('/sessions'),
      revocation: () => admin('POST', '/revoke-sessions'),
      block: () => admin('POST', '/block'),
      // Older than the sessions' token, so the block alone ends them.
      "Google's block lifted": async () =>
        client.sendWithRetries(
          side,
          pushing(await google.eventToken('account-disabled', { sub, iat: iat - 1 })),
        ),
      erasure: () => admin('DELETE', '', '404 not_found'),
    };
    await acts[story]();
    await expect(first, false);
    if (story.includes('block')) {
      await signIn(seconds() + 2, 403);
      await admin('POST', '/unblock');
    }
    await expect(second, story === 'sign-out');
    await signIn(iat, story === 'sign-out' ? 200 : 401);
    await expect(await signIn(seconds() + 2, 200), true);

    tally.count(story.startsWith('sign-out') ? 'sign-outs' : 'admin actions');
    if (wrongClock) tally.count('of those two, on a server with a wrong clock');
    webhooks.set(
      sub,
      ['created', ...WEBHOOKS[story]].map((type) => `account.${type}`),
    );
  }
  return { tell, webhooks };
}
