// `riscgate/receiver`: Google's events, verified and explained, for any runtime with the Fetch API.
// It stores nothing.
import { toAppEvent, type RiscEvent } from '../domain/app-event.js';
import { describeError, RiscgateError } from '../domain/errors.js';
import { MAX_EVENT_AHEAD, MAX_EVENT_BYTES } from '../domain/security-event.js';
import { isRecord } from '../domain/text.js';
import { CLOCK_SKEW } from '../domain/time.js';
import { unavailableResponse } from '../domain/unavailable.js';
import { createGoogleKeys } from '../google/keys.js';
import { createVerifier } from '../google/verifier.js';
import { receive, REJECTION_HEADERS, type Rejection, type VerifiedEvent } from './core.js';
import { readOptions, type ReceiverOptions } from './options.js';
import { fetchText, readPast } from './web.js';

export { RiscgateError, SetupError } from '../domain/errors.js';
export type { PolicyOverrides } from '../domain/policy-overrides.js';
export { refreshTokenKeys } from './token-keys.js';
export type { ReceiverOptions, RiscEvent };

const NO_CLIENT_ID =
  'googleClientIds must hold your OAuth client IDs, which end in .apps.googleusercontent.com. It is empty, or an entry is missing or is something else';

const TOO_LARGE = { err: 'invalid_request', description: 'The body is larger than 64 KiB.' };

/** ID tokens are not verified here, so these settings are never read. */
const NO_SIGN_IN = {
  googleJwksUrl: '',
  allowedHostedDomains: [],
  allowedEmails: [],
  adminEmails: [],
};

const reject = (status: number, body: Rejection): Response =>
  Response.json(body, { status, headers: REJECTION_HEADERS });

function forApp(event: VerifiedEvent): RiscEvent {
  // As in the full server, a time in the far future must not lock someone out for years.
  const now = Date.now();
  const occurredAt = event.occurredAt > now + MAX_EVENT_AHEAD ? now + CLOCK_SKEW : event.occurredAt;
  return toAppEvent({ ...event, occurredAt }, event.rule, event.tokenKey);
}

/** Gives the handler for the route that Google posts events to. It fetches nothing until its first request. */
export function createReceiver(options: ReceiverOptions): (request: Request) => Promise<Response> {
  const { clientIds, onEvent, policy, log, discoveryUrl } = readOptions(options);
  const clock = (): number => Date.now();
  const keys = createGoogleKeys(discoveryUrl, {
    fetchText,
    clock,
    onFetch: (url, reason) => reason && log.warn({ url, reason }, "cannot fetch Google's keys"),
  });
  const settings = { ...NO_SIGN_IN, googleClientIds: clientIds ?? [] };
  const verify = createVerifier(settings, keys, clock, 'googleClientIds');

  async function take(events: VerifiedEvent[]): Promise<void> {
    for (const event of events) {
      await onEvent(forApp(event));
      log.info({ jti: event.jti, type: event.type }, 'event received');
    }
  }

  async function answer(request: Request): Promise<Response> {
    if (request.method !== 'POST')
      return new Response(null, { status: 405, headers: { allow: 'POST' } });
    // Not a 400: Google would drop an event that is fine.
    if (!clientIds) throw new Error(NO_CLIENT_ID);
    const body = await readPast(MAX_EVENT_BYTES, request);
    if (body.size > MAX_EVENT_BYTES) return reject(413, TOO_LARGE);
    const rejection = await receive(await body.text(), { verify, policy, clock, log }, take);
    return rejection ? reject(400, rejection) : new Response(null, { status: 202 });
  }

  return (request) => {
    // Thrown at once, so that Express or Hono reports it. Node's request has no `get` on its headers.
    if (typeof request?.headers?.get !== 'function')
      throw new TypeError(
        'The receiver takes a Request of the Fetch API, which in Hono is c.req.raw.',
      );
    return answer(request).catch((error: unknown) => {
      // Supabase's client, for one, gives errors as plain objects.
      const cause = error instanceof Error || !isRecord(error) ? error : error.message;
      log.error({ reason: describeError(cause) }, 'event not taken');
      const noKeys = error instanceof RiscgateError && error.code === 'keys_unavailable';
      return unavailableResponse(request, noKeys ? error : undefined);
    });
  };
}
