import { setTimeout as sleep } from 'node:timers/promises';
import type { Tally } from './tally.js';

const HANG = 20_000;
const RESEND_DELAY = 150;

export interface ClientResponse {
  status: number;
  body: string;
  /** When the request that got this answer began, and to which server it went. */
  began: number;
  side: number;
  attempts: number;
}

export interface ClientRequest extends RequestInit {
  path: string;
  /** What the contract allows besides 503: a status, followed by its `code` if it has one. */
  expected: string[];
}

export interface Client {
  /** Undefined if no expected answer came. The request may have committed all the same. */
  send(side: number, request: ClientRequest): Promise<ClientResponse | undefined>;
  /** Asks each server in turn until one gives an expected answer. */
  sendWithRetries(side: number, request: ClientRequest): Promise<ClientResponse>;
}

export function createClient(urls: string[], tally: Tally, deadline: AbortSignal): Client {
  const send: Client['send'] = async (side, { path, expected, ...init }) => {
    deadline.throwIfAborted();
    const began = performance.now();
    const signal = AbortSignal.timeout(HANG);
    try {
      const response = await fetch(urls[side] + path, { ...init, signal });
      const { status } = response;
      const body = await response.text();
      const code = response.ok ? undefined : /"code":"(\w+)"/.exec(body)?.[1];
      const outcome = code ? `${status} ${code}` : `${status}`;
      if (expected.includes(outcome)) return { status, body, began, side, attempts: 1 };
      if (status === 503) tally.count('answers of 503');
      else tally.violation('unexpected answers', `${path} gave ${status} ${body}`);
    } catch {
      if (signal.aborted) tally.violation('unexpected answers', `${path} hung`);
      else tally.count('requests with no answer');
    }
    return undefined;
  };

  return {
    send,
    async sendWithRetries(side, request) {
      for (let attempts = 1; ; attempts++) {
        const answer = await send((side + attempts - 1) % urls.length, request);
        if (answer) return { ...answer, attempts };
        await sleep(RESEND_DELAY);
      }
    },
  };
}

export const checkingSession = ({ token }: { token: string }): ClientRequest => ({
  path: '/session',
  headers: { authorization: `Bearer ${token}` },
  expected: ['200', '401 invalid_session'],
});

export const APP_TOKEN = 'a-token-for-the-chaos-run-on-loopback';

export const checkingStamp = (sub: string, iat: number): ClientRequest => ({
  path: '/check',
  method: 'POST',
  headers: { authorization: `Bearer ${APP_TOKEN}`, 'content-type': 'application/json' },
  body: JSON.stringify({ sub, iat }),
  expected: ['200'],
});

export const signingIn = (idToken: string): ClientRequest => ({
  path: '/tokensignin',
  method: 'POST',
  body: new URLSearchParams({ idToken }),
  expected: ['200', '401 token_predates_revocation', '403 account_blocked'],
});

export const pushing = (body: string): ClientRequest => ({
  path: '/risc/events',
  method: 'POST',
  headers: { 'content-type': 'application/secevent+jwt' },
  body,
  expected: ['202'],
});
