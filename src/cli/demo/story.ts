import { setTimeout as sleep } from 'node:timers/promises';
import { listAudit } from '../../audit/trail.js';
import { SetupError } from '../../domain/errors.js';
import type { Services } from '../../services/services.js';
import type { Simulator } from '../../simulator/simulator.js';
import { DEVICES, HIJACKED } from './examples.js';

interface Reply {
  status: number;
  code?: string;
  token?: string;
  user?: { id: string };
}

/** Prints what really came back, and stops the demo if it is not what the line claims. */
function step(claim: string, request: string, answer: string, expected: string): void {
  if (answer !== expected) throw new SetupError(`The demo failed: ${request} gave ${answer}.`);
  console.log(`  ✓ ${claim.padEnd(19)}${request.padEnd(20)}${answer}`);
}

/** The main job, played over HTTP against the real server. */
export async function tellStory(google: Simulator, { config, store }: Services): Promise<void> {
  async function call(path: string, init: RequestInit): Promise<Reply> {
    const response = await fetch(config.publicUrl + path, init);
    return { ...((await response.json()) as object), status: response.status };
  }
  const brief = ({ status, code }: Reply): string => `${status} ${code ?? ''}`.trim();

  const body = new URLSearchParams({ idToken: await google.idToken(HIJACKED) });
  const signIn = (): Promise<Reply> =>
    call('/tokensignin', { method: 'POST', body, headers: { 'user-agent': DEVICES.laptop } });
  const first = await signIn();
  const headers = { authorization: `Bearer ${first.token}` };
  const check = (): Promise<Reply> => call('/session', { headers });

  step('signed in', 'POST /tokensignin', brief(first), '200');
  step('session valid', 'GET /session', brief(await check()), '200');
  const receiver = `${config.publicUrl}/risc/events`;
  const pushed = await google.push(receiver, 'account-disabled:hijacking', HIJACKED);
  step('hijacking pushed', 'POST /risc/events', String(pushed), '202');
  step('session refused', 'GET /session', brief(await check()), '401 invalid_session');
  const again = brief(await signIn());
  step('old token refused', 'POST /tokensignin', again, '401 token_predates_revocation');

  let outcome: string | undefined;
  for (let tries = 0; tries < 200 && !outcome; tries++) {
    await sleep(25);
    outcome = (await store.run(listAudit, { accountId: first.user?.id, limit: 1 })).items[0]
      ?.detail;
  }
  const effect = outcome?.split(': ')[1] ?? 'nothing';
  step('account flagged', 'the job', effect, 'ended 4 sessions, opened a high flag');
}
