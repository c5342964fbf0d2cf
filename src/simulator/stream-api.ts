import type { KeyObject } from 'node:crypto';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { jwtVerify } from 'jose';
import { z } from 'zod';
import { newKeyFile, SERVICE_ACCOUNT, type Keys } from './service-account.js';
import { EVENT_URI, isOnThisMachine, PUSH_DELIVERY, STREAM_AUDIENCE, type Clock } from './wire.js';

/**
 * Each error that Google documents, and two transient errors. The words around its key phrase are
 * ours.
 */
const STREAM_ERRORS = {
  missingField: [400, 'The stream configuration must contain a field that is missing.'],
  unauthorized: [401, 'Unauthorized.'],
  notHttps: [403, 'The endpoint is not an HTTPS URL.'],
  firebase: [403, 'The existing stream has no spec-compliant delivery method.'],
  noProject: [403, 'The project could not be found.'],
  noPermission: [403, 'This caller needs permission for the RISC configuration.'],
  notServiceAccount: [403, 'This API can only be called by a service account.'],
  foreignDomain: [403, "The endpoint is outside your project's domains."],
  noClient: [403, 'The project needs at least one OAuth client.'],
  badStatus: [403, 'Unsupported status.'],
  unregistered: [404, 'The project has no RISC configuration.'],
  throttled: [429, 'Too many requests.'],
  unavailable: [503, 'Unavailable.'],
} as const;

type ErrorName = keyof typeof STREAM_ERRORS;

/** The project's one stream. A test may change any of it. */
export interface SimulatedStream {
  url: string | undefined;
  events: string[];
  status: string;
  /** Type URIs that a registration loses in silence. */
  drops: string[];
  /** Whether a verification event that is asked for goes missing. */
  losesEvents: boolean;
  /** The next calls get these errors, one each. */
  errors: ErrorName[];
  calls: string[];
  /** Makes a service account that may call the API, and gives the text of its key file. */
  newKeyFile(): string;
}

const KNOWN_URIS: string[] = Object.values(EVENT_URI);

const updateBody = z.object({
  delivery: z.object({ delivery_method: z.literal(PUSH_DELIVERY), url: z.url() }),
  events_requested: z.array(z.string()),
});

function fail(reply: FastifyReply, name: ErrorName): FastifyReply {
  const [code, message] = STREAM_ERRORS[name];
  return reply.code(code).send({ error: { code, message } });
}

async function isAuthorized(header: string, keys: Keys, now: number): Promise<boolean> {
  try {
    const token = /^Bearer (.+)/.exec(header)?.[1] ?? '';
    const { payload } = await jwtVerify(token, ({ kid = '' }) => keys.get(kid) as KeyObject, {
      algorithms: ['RS256'],
      issuer: SERVICE_ACCOUNT,
      subject: SERVICE_ACCOUNT,
      audience: STREAM_AUDIENCE,
      maxTokenAge: 3600,
      clockTolerance: 300,
      currentDate: new Date(now),
    });
    return payload.exp === (payload.iat ?? 0) + 3600;
  } catch {
    return false;
  }
}

export function streamRoutes(
  server: FastifyInstance,
  clock: Clock,
  keys: Keys,
  sendVerification: (url: string, state: string) => Promise<unknown>,
): SimulatedStream {
  const stream: SimulatedStream = {
    url: undefined,
    events: [],
    status: 'enabled',
    drops: [],
    losesEvents: false,
    errors: [],
    calls: [],
    newKeyFile: () => newKeyFile(keys),
  };

  function routes(app: FastifyInstance, _options: unknown, done: () => void): void {
    app.addHook('onRequest', async (request, reply) => {
      const call = request.url.replace('/v1beta/', '');
      stream.calls.push(call);
      const allowed = await isAuthorized(request.headers.authorization ?? '', keys, clock());
      const missing = !stream.url && call !== 'stream:update' ? 'unregistered' : undefined;
      const error = allowed ? (stream.errors.shift() ?? missing) : 'unauthorized';
      if (error) return fail(reply, error);
    });

    app.get('/stream', () => ({
      delivery: { delivery_method: PUSH_DELIVERY, url: stream.url },
      events_delivered: stream.events,
    }));
    app.get('/stream/status', () => ({ status: stream.status }));

    app.post('/stream::update', (request, reply) => {
      const { data } = updateBody.safeParse(request.body);
      if (!data) return fail(reply, 'missingField');
      // Unlike Google, it takes http on loopback, so that a test can receive.
      const url = new URL(data.delivery.url);
      if (url.protocol !== 'https:' && !isOnThisMachine(url)) return fail(reply, 'notHttps');
      stream.url = data.delivery.url;
      stream.events = data.events_requested.filter(
        (uri) => KNOWN_URIS.includes(uri) && !stream.drops.includes(uri),
      );
      return reply.send({});
    });

    app.post('/stream/status::update', (request, reply) => {
      const { data } = z
        .object({ status: z.enum(['enabled', 'disabled']) })
        .safeParse(request.body);
      if (!data) return fail(reply, 'badStatus');
      stream.status = data.status;
      return reply.send({});
    });

    app.post('/stream::verify', (request, reply) => {
      const { data } = z.object({ state: z.string() }).safeParse(request.body);
      if (!data) return fail(reply, 'missingField');
      const { url = '', status, events, losesEvents } = stream;
      const sends = status === 'enabled' && events.includes(EVENT_URI.verification) && !losesEvents;

      if (sends && isOnThisMachine(new URL(url)))
        sendVerification(url, data.state).catch(() => undefined);
      return reply.send({});
    });
    done();
  }

  server.register(routes, { prefix: '/v1beta' });
  return stream;
}
