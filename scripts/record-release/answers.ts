// What the release says about its own data, for later builds to repeat.
import type { Simulator } from '../../dist/testing.js';
import {
  API_TOKEN,
  APP_TOKEN,
  type Reply,
  type Claims,
  type Client,
  type Stamp,
} from './client.js';
import { ADMIN, GMAIL_ADMIN, person, type Issued } from './story.js';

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

/** Who has access. */
export interface Access {
  sessions: Record<string, Reply & { token: string }>;
  stamps: Record<string, { stamp: Stamp; answer: unknown }>;
}

export interface Answers extends Access {
  admin: Claims;
  gmailAdmin: Claims;
  /** ID tokens that a block or a cut-off shuts out. */
  refusedSignIns: { claims: Claims; code: string }[];
  adminApi: Record<string, unknown>;
}

const codeOf = ({ body }: Reply): string => (body as { code: string }).code;

export async function gatherAccess(client: Client, { sessions, stamps }: Issued): Promise<Access> {
  const access: Access = { sessions: {}, stamps: {} };
  for (const [name, { token }] of Object.entries(sessions)) {
    const answer = await client.send('GET', '/session', token);
    // An error's code is promised, and its wording is not.
    const body = answer.status === 200 ? answer.body : { code: codeOf(answer) };
    access.sessions[name] = { token, status: answer.status, body };
  }
  for (const [name, stamp] of Object.entries(stamps))
    access.stamps[name] = { stamp, answer: await client.call('POST', '/check', APP_TOKEN, stamp) };
  return access;
}

/** `began` is the first second after `revoke-all`, and is before every other cut-off. */
export async function gatherAnswers(
  client: Client,
  google: Simulator,
  issued: Issued,
  began: number,
): Promise<Answers> {
  const answers: Answers = {
    admin: ADMIN,
    gmailAdmin: GMAIL_ADMIN,
    refusedSignIns: [],
    ...(await gatherAccess(client, issued)),
    adminApi: {},
  };

  const now = Math.ceil(Date.now() / 1000);
  for (const claims of [
    ...['blocked', 'disabled', 'stranger'].map((sub) => ({ ...person(sub), iat: now })),
    ...['hijacked', 'revoked', 'erased', 'pending'].map((sub) => ({ ...person(sub), iat: began })),
    { ...person('unseen'), iat: issued.stamps.endedByRevokeAll?.iat },
  ]) {
    const idToken = await google.idToken(claims);
    const answer = await client.send('POST', '/tokensignin', undefined, { idToken });
    if (answer.status < 400) throw new Error(`${claims.sub} was let in`);
    answers.refusedSignIns.push({ claims, code: codeOf(answer) });
  }

  const accounts = await client.list<{ id: string }>('/accounts');
  for (const path of [...LISTS, ...accounts.map(({ id }) => `/accounts/${id}`)]) {
    answers.adminApi[encodeURI(path)] = await client.call('GET', `/admin/api${path}`, API_TOKEN);
  }
  return answers;
}
