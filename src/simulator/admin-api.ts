// The Admin SDK's directory and reports, and the grant that gives a service account access to them.
import { randomUUID, type KeyObject } from 'node:crypto';
import type { FastifyInstance, FastifyReply, RouteShorthandOptions } from 'fastify';
import { jwtVerify } from 'jose';
import { SERVICE_ACCOUNT, type Keys } from './service-account.js';
import type { Grant } from './token-endpoint.js';
import type { Clock } from './wire.js';
import { CUSTOMER, type SimulatedWorkspace, type WorkspaceUser } from './workspace.js';

const SCOPE = 'https://www.googleapis.com/auth/admin.';

const ERRORS = {
  noPrivilege: [403, 'forbidden', 'Not Authorized to access this resource/api'],
  noScope: [403, 'insufficientPermissions', 'Request had insufficient authentication scopes.'],
  apiOff: [403, 'accessNotConfigured', 'Admin SDK API is disabled for this project.'],
  overQuota: [403, 'userRateLimitExceeded', 'Quota exceeded.'],
  throttled: [429, 'rateLimitExceeded', 'Too many requests.'],
  badToken: [401, 'authError', 'Invalid Credentials'],
  noReports: [401, 'authError', 'Access denied. You are not authorized to read activity records.'],
  badRequest: [400, 'badRequest', 'Bad Request'],
  errorAsSuccess: [200, 'backendError', 'Internal error encountered.'],
  badCustomer: [400, 'invalid', 'Invalid Input'],
  noDomain: [404, 'notFound', 'Domain not found.'],
  noUser: [404, 'notFound', 'Resource Not Found: userKey'],
  deleted: [412, 'conditionNotMet', 'User is deleted.'],
  unavailable: [503, 'backendError', 'Service unavailable.'],
} as const;

/** How the API behaves. A test may change any of it. */
export interface AdminFaults {
  /** Each call to the directory and the reports. */
  calls: URL[];
  /** Names the error for a call, if it should fail. */
  fail: (call: URL) => keyof typeof ERRORS | undefined;
  /** The token endpoint's refusal. */
  refusal: { error: string; error_description: string } | undefined;
  /** Ids that listings leave out, though a look-up finds them. */
  unlisted: Set<string>;
  /** What listings go on showing of these users. */
  stale: Map<string, Partial<WorkspaceUser>>;
  /** Whether a listing of the deleted users gives the current ones. */
  ignoresShowDeleted: boolean;
  /** Pages hold at most this many, whatever is asked. */
  pageSize: number;
  /** The email that the last token was delegated to. */
  delegate: string | undefined;
}

type Query = Partial<Record<string, string>>;

function fail(reply: FastifyReply, name: keyof typeof ERRORS): FastifyReply {
  const [code, reason, message] = ERRORS[name];
  return reply
    .code(code)
    .send({ error: { code, message, errors: [{ domain: 'global', reason, message }] } });
}

/** Like Google, it leaves an empty list out. */
function pageOf(name: string, all: object[], size: number, pageToken = '0'): object {
  const from = Number(pageToken);
  const to = from + size;
  return {
    ...(all.length > from && { [name]: all.slice(from, to) }),
    ...(all.length > to && { nextPageToken: `${to}` }),
  };
}

export function adminRoutes(
  server: FastifyInstance,
  workspace: SimulatedWorkspace,
  keys: Keys,
  clock: Clock,
): { grant: Grant; faults: AdminFaults } {
  const faults: AdminFaults = {
    calls: [],
    fail: () => undefined,
    refusal: undefined,
    unlisted: new Set(),
    stale: new Map(),
    ignoresShowDeleted: false,
    pageSize: Infinity,
    delegate: undefined,
  };
  const tokens = new Map<string, { scopes: string[]; expiresAt: number }>();

  const grant: Grant = async ({ form }) => {
    const { payload } = await jwtVerify(
      form.get('assertion') ?? '',
      ({ kid = '' }) => keys.get(kid) as KeyObject,
      {
        algorithms: ['RS256'],
        issuer: SERVICE_ACCOUNT,
        audience: `${server.listeningOrigin}/token`,
        currentDate: new Date(clock()),
      },
    ).catch(() => ({ payload: undefined }));
    if (!payload) return { error: 'invalid_grant', error_description: 'Invalid JWT Signature.' };
    const { sub, scope, iat = 0, exp = Infinity } = payload;
    if (exp > iat + 3600 || iat > clock() / 1000 + 300)
      return { error: 'invalid_grant', error_description: 'It must be a short-lived token.' };
    if (sub === SERVICE_ACCOUNT)
      return { error: 'invalid_grant', error_description: 'Invalid email or User ID' };
    if (faults.refusal) return faults.refusal;
    faults.delegate = sub;
    const access_token = `ya29.${randomUUID()}`;
    tokens.set(`Bearer ${access_token}`, {
      scopes: String(scope).split(' '),
      expiresAt: clock() + 3_600_000,
    });
    return { access_token, token_type: 'Bearer', expires_in: 3600 };
  };

  const needs = (scope: string): RouteShorthandOptions => ({
    async onRequest({ url, headers }, reply) {
      const call = new URL(url, server.listeningOrigin);
      // A demo polls for hours.
      if (faults.calls.push(call) > 10_000) faults.calls.shift();
      const token = tokens.get(headers.authorization ?? '');
      if (!token || token.expiresAt < clock()) return fail(reply, 'badToken');
      const error = token.scopes.includes(SCOPE + scope) ? faults.fail(call) : 'noScope';
      if (error) return fail(reply, error);
    },
  });
  const directory = needs('directory.user.readonly');

  server.get('/admin/directory/v1/users', directory, (request, reply) => {
    const {
      customer,
      showDeleted,
      maxResults = '100',
      pageToken,
      query,
      fields,
    } = request.query as Query;
    if (customer !== CUSTOMER)
      return fail(reply, customer?.startsWith('C') ? 'noPrivilege' : 'badCustomer');
    // A search runs on an index that has not caught up with anything.
    const listed = query
      ? []
      : [...workspace.users.values()].filter(
          ({ id, deleted = false }) =>
            deleted === (showDeleted === 'true' && !faults.ignoresShowDeleted) &&
            !faults.unlisted.has(id),
        );
    const page = pageOf(
      'users',
      listed,
      Math.min(Number(maxResults), 500, faults.pageSize),
      pageToken,
    ) as { users?: WorkspaceUser[] };
    const users = page.users?.map(({ deleted, ...user }) =>
      deleted
        ? { id: user.id, primaryEmail: user.primaryEmail, deletionTime: user.deletionTime }
        : { ...user, ...faults.stale.get(user.id) },
    );
    return fields?.includes('nextPageToken') === false ? { users } : { ...page, users };
  });

  server.get('/admin/directory/v1/users/:key', directory, (request, reply) => {
    const key = (request.params as { key: string }).key.toLowerCase();
    const named = ({ primaryEmail, aliases, deleted }: WorkspaceUser): boolean =>
      !deleted && [primaryEmail, ...aliases].includes(key);
    const user = workspace.users.get(key) ?? [...workspace.users.values()].find(named);
    if (!user) return fail(reply, 'noUser');
    if (user.customerId !== CUSTOMER) return fail(reply, 'noPrivilege');
    return user.deleted ? fail(reply, 'deleted') : user;
  });

  server.get(
    '/admin/reports/v1/activity/users/all/applications/:app',
    needs('reports.audit.readonly'),
    (request, reply) => {
      const {
        customerId,
        eventName,
        startTime = '',
        endTime = '9',
        pageToken,
      } = request.query as Query;
      if (customerId !== CUSTOMER) return fail(reply, 'noPrivilege');
      const { app } = request.params as { app: string };
      const items = workspace.activities
        .filter(
          ({ id, events }) =>
            id.applicationName === app &&
            id.time >= startTime &&
            id.time <= endTime &&
            events.some(({ name }) => name === eventName),
        )
        .sort((a, b) => b.id.time.localeCompare(a.id.time));
      return pageOf('items', items, Math.min(1000, faults.pageSize), pageToken);
    },
  );
  return { grant, faults };
}
