import { z } from 'zod';
import type { Credentials } from '../config/credentials.js';
import { describeError, SetupError } from '../domain/errors.js';
import { SECOND, type Clock } from '../domain/time.js';
import { bearerTokenFor } from './bearer-token.js';
import { callGoogle } from './call.js';
import { StreamError } from './stream-errors.js';

export const STREAM_AUDIENCE =
  'https://risc.googleapis.com/google.identity.risc.v1beta.RiscManagementService';
export const PUSH_DELIVERY = 'https://schemas.openid.net/secevent/risc/delivery-method/push';

const TIMEOUT = 8 * SECOND;
const RETRIES = { waits: () => [SECOND / 2, 2 * SECOND] };
const SCOPES = ['risc.configuration.readwrite', 'risc.status.readwrite', 'risc.verify'];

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
const responseBody = z.object({
  delivery: z.object({ url: printable }).optional().catch(undefined),
  events_delivered: uris,
  events_requested: uris,
  status: printable,
});

function readBody(text: string): z.infer<typeof responseBody> {
  try {
    return responseBody.parse(JSON.parse(text));
  } catch {
    throw new SetupError(
      'The stream API did not answer with a JSON object. Check GOOGLE_RISC_API_URL.',
    );
  }
}

export function createStreamApi(
  baseUrl: string,
  credentials: Credentials,
  clock: Clock,
): StreamApi {
  const bearerToken = bearerTokenFor(credentials, {
    scopes: SCOPES,
    withKey: { audience: STREAM_AUDIENCE },
    clock,
    timeout: TIMEOUT,
    retries: RETRIES,
  });

  // Every call is safe to repeat: each sets a state, or asks for a test event.
  async function call(path: string, body?: object): Promise<string> {
    const request = {
      headers: { authorization: `Bearer ${await bearerToken()}` },
      body: body && JSON.stringify(body),
    };
    const response = await callGoogle(baseUrl + path, TIMEOUT, request, RETRIES);
    if (response instanceof Error) {
      throw new SetupError(
        `Google's stream API is out of reach (${describeError(response)}). Check the network, and try again.`,
      );
    }
    if (response.status >= 300) throw new StreamError(response.status, response.text);
    return response.text;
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
