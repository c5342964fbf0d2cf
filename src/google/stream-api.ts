import { setTimeout as sleep } from 'node:timers/promises';
import { SignJWT } from 'jose';
import { z } from 'zod';
import type { Credentials } from '../config/credentials.js';
import type { ServiceAccount } from '../config/key-file.js';
import { describeError, SetupError } from '../domain/errors.js';
import { SECOND, type Clock } from '../domain/time.js';
import { fetchText, type Answer } from '../network/fetch-text.js';
import { isPassing, StreamError } from './stream-errors.js';

export const STREAM_AUDIENCE =
  'https://risc.googleapis.com/google.identity.risc.v1beta.RiscManagementService';
export const PUSH_DELIVERY = 'https://schemas.openid.net/secevent/risc/delivery-method/push';

const TIMEOUT = 8 * SECOND;
const RETRY_DELAYS = [SECOND / 2, 2 * SECOND];

export interface Stream {
  url: string | undefined;
  /** The type URIs that Google will send, where it says. */
  events: string[] | undefined;
}

/** Each call throws a SetupError that gives the cause and the remedy. */
export interface StreamApi {
  /** Undefined when none is registered. */
  get(): Promise<Stream | undefined>;
  update(url: string, events: string[]): Promise<void>;
  status(): Promise<string>;
  setStatus(status: 'enabled' | 'disabled'): Promise<void>;
  verify(state: string): Promise<void>;
}

// Google does not document these bodies, so nothing in them is required.
const uris = z.array(z.string()).optional().catch(undefined);
const printable = z
  .string()
  .regex(/^\P{Cc}{1,2048}$/u)
  .optional()
  .catch(undefined);
const answerBody = z.object({
  delivery: z.object({ url: printable }).optional().catch(undefined),
  events_delivered: uris,
  events_requested: uris,
  status: printable,
});

function readBody(text: string): z.infer<typeof answerBody> {
  try {
    return answerBody.parse(JSON.parse(text));
  } catch {
    throw new SetupError(
      'The stream API did not answer with a JSON object. Check GOOGLE_RISC_API_URL.',
    );
  }
}

function bearerToken({ email, keyId, key }: ServiceAccount, now: number): Promise<string> {
  const iat = Math.floor(now / SECOND);
  return new SignJWT({ iss: email, sub: email, aud: STREAM_AUDIENCE, iat, exp: iat + 3600 })
    .setProtectedHeader({ alg: 'RS256', typ: 'JWT', kid: keyId })
    .sign(key);
}

export function createStreamApi(baseUrl: string, account: Credentials, clock: Clock): StreamApi {
  async function send(path: string, body?: object): Promise<Answer | Error> {
    const token = account.kind === 'key' ? await bearerToken(account, clock()) : account.token;
    const authorization = `Bearer ${token}`;
    return fetchText(baseUrl + path, TIMEOUT, {
      headers: { authorization },
      body: body && JSON.stringify(body),
    }).catch((error: Error) => error);
  }

  // Every call is safe to repeat: each sets a state, or asks for a test event.
  async function call(path: string, body?: object): Promise<string> {
    let answer = await send(path, body);
    for (const delay of RETRY_DELAYS) {
      if (!(answer instanceof Error || isPassing(answer.status))) break;
      await sleep(delay);
      answer = await send(path, body);
    }
    if (answer instanceof Error) {
      throw new SetupError(
        `Google's stream API is out of reach (${describeError(answer)}). Check the network, and try again.`,
      );
    }
    if (answer.status >= 300) throw new StreamError(answer.status, answer.text);
    return answer.text;
  }

  return {
    async get() {
      try {
        const { delivery, events_delivered, events_requested } = readBody(await call('/stream'));
        return { url: delivery?.url, events: events_delivered ?? events_requested };
      } catch (error) {
        if (error instanceof StreamError && error.unregistered) return undefined;
        throw error;
      }
    },
    async update(url, events) {
      const delivery = { delivery_method: PUSH_DELIVERY, url };
      await call('/stream:update', { delivery, events_requested: events });
    },
    status: async () => readBody(await call('/stream/status')).status?.toLowerCase() ?? 'unknown',
    setStatus: async (status) => void (await call('/stream/status:update', { status })),
    verify: async (state) => void (await call('/stream:verify', { state })),
  };
}
