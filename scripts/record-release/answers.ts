// What the release says about its own data, for later builds to repeat.
import type { Simulator } from '../../dist/testing.js';
import { API_TOKEN, type Answer, type Claims, type Client } from './client.js';
import { ADMIN, person, type Sessions } from './story.js';

const LISTS = [
  '/accounts',
  '/accounts?q=üser',
  '/flags',
  '/flags?status=resolved',
  '/events',
  '/events?status=pending',
  '/webhooks',
  '/audit',
];

export interface Answers {
  admin: Claims;
  /** ID tokens that a block or a cut-off shuts out. */
  refusedSignIns: { claims: Claims; code: string }[];
  sessions: Record<string, Answer & { token: string }>;
  adminApi: Record<string, unknown>;
}

const codeOf = ({ body }: Answer): string => (body as { code: string }).code;

/** `began` is the second before the first sign-in, so it is before every cut-off. */
export async function gatherAnswers(
  client: Client,
  google: Simulator,
  sessions: Sessions,
  began: number,
): Promise<Answers> {
  const answers: Answers = { admin: ADMIN, refusedSignIns: [], sessions: {}, adminApi: {} };

  const now = Math.ceil(Date.now() / 1000);
  for (const claims of [
    ...['blocked', 'disabled', 'stranger'].map((sub) => ({ ...person(sub), iat: now })),
    ...['hijacked', 'revoked', 'erased', 'pending'].map((sub) => ({ ...person(sub), iat: began })),
  ]) {
    const idToken = await google.idToken(claims);
    const answer = await client.send('POST', '/tokensignin', undefined, { idToken });
    if (answer.status < 400) throw new Error(`${claims.sub} was let in`);
    answers.refusedSignIns.push({ claims, code: codeOf(answer) });
  }

  for (const [name, { token }] of Object.entries(sessions)) {
    const answer = await client.send('GET', '/session', token);
    // An error's code is promised, and its wording is not.
    const body = answer.status === 200 ? answer.body : { code: codeOf(answer) };
    answers.sessions[name] = { token, status: answer.status, body };
  }

  const accounts = await client.list<{ id: string }>('/accounts');
  for (const path of [...LISTS, ...accounts.map(({ id }) => `/accounts/${id}`)]) {
    answers.adminApi[encodeURI(path)] = await client.call('GET', `/admin/api${path}`, API_TOKEN);
  }
  return answers;
}
