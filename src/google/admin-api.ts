// One Workspace customer's directory and reports. Every method throws a WorkspaceError.
import { z } from 'zod';
import type { Config } from '../config/settings.js';
import { parseJson } from '../domain/text.js';
import { isSub } from '../domain/account.js';
import { SetupError } from '../domain/errors.js';
import { quote } from '../domain/text.js';
import { iso } from '../domain/time.js';
import { WorkspaceError } from '../domain/workspace.js';
import type { Answer } from '../network/fetch-text.js';
import { createAdminCall, type AdminCall, type Calling } from './admin-calls.js';
import { saidIn, toWorkspaceError } from './admin-errors.js';

const FIELDS = 'id,primaryEmail,customerId,creationTime,suspended,archived';

const time = z.string().transform(Date.parse).pipe(z.number());
const user = z.object({
  id: z.string().refine(isSub),
  primaryEmail: z.string().toLowerCase().optional(),
  customerId: z.string().optional(),
  creationTime: time.optional(),
  suspended: z.boolean().optional(),
  archived: z.boolean().optional(),
});
const activity = z.object({
  id: z.object({
    time,
    uniqueQualifier: z.string().default(''),
    customerId: z.string().optional(),
  }),
  events: z
    .array(
      z.object({
        name: z.string(),
        parameters: z
          .array(z.object({ name: z.string(), value: z.string().optional() }))
          .default([]),
      }),
    )
    .default([]),
});
// An empty list is left out altogether.
const page = z.object({
  nextPageToken: z.string().optional(),
  users: z.array(user).default([]),
  items: z.array(activity).default([]),
});

export type DirectoryUser = z.infer<typeof user>;
export type ReportApp = 'admin' | 'login';

export interface Report {
  at: number;
  /** Tells apart reports of the same time. */
  qualifier: string;
  /** Its parameters, in lower case: the ones that we read are addresses. */
  values: Partial<Record<string, string>>;
}

export interface AdminApi {
  /** A page at a time. */
  users(which: 'current' | 'deleted', pageSize?: number): AsyncGenerator<DirectoryUser[]>;
  /** By id or address. `hidden` is a refusal, which proves nothing. */
  user(key: string): Promise<DirectoryUser | 'deleted' | 'unknown' | 'hidden'>;
  reports(app: ReportApp, name: string, since: number): AsyncGenerator<Report[]>;
}

function read<Value>(schema: z.ZodType<Value>, answer: Answer): Value {
  if (answer.status !== 200) throw toWorkspaceError(answer);
  const { data, error } = schema.safeParse(parseJson(answer.text));
  if (error)
    throw new WorkspaceError(
      'refused',
      `its field "${error.issues[0]?.path.join('.')}" cannot be read`,
    );
  return data;
}

export function createAdminApi(config: Config, calling: Calling): AdminApi {
  const customer = config.workspaceCustomerId;
  if (!customer)
    throw new SetupError(
      'WORKSPACE_CUSTOMER_ID is not set. Set it to the customer ID of your Google Workspace.',
    );
  const call = createAdminCall(config, calling);

  function requireOurs({ customerId = customer }: { customerId?: string }): void {
    if (customerId !== customer)
      throw new WorkspaceError('wrong_customer', `Google named ${quote(customerId)}`);
  }

  async function* pages(
    ...[api, path, query]: Parameters<AdminCall>
  ): AsyncGenerator<z.infer<typeof page>> {
    let pageToken: string | undefined;
    do {
      const one = read(page, await call(api, path, { ...query, ...(pageToken && { pageToken }) }));
      if (pageToken && one.nextPageToken === pageToken)
        throw new WorkspaceError('refused', 'it repeats a page');
      yield one;
      pageToken = one.nextPageToken;
    } while (pageToken);
  }

  return {
    async *users(which, pageSize = 500) {
      // No `query`: that is a search, whose index can be 36 hours old.
      const query = {
        customer,
        maxResults: `${pageSize}`,
        fields: `nextPageToken,users(${FIELDS})`,
      };
      for await (const { users } of pages('directory', '/users', {
        ...query,
        ...(which === 'deleted' && { showDeleted: 'true' }),
      })) {
        users.forEach(requireOurs);
        yield users;
      }
    },
    async user(key) {
      const answer = await call('directory', `/users/${encodeURIComponent(key)}`, {
        fields: FIELDS,
      });
      const said = answer.status === 200 ? '' : `${answer.status} ${saidIn(answer)}`;
      if (/^412 .*deleted/i.test(said)) return 'deleted';
      if (/^404 .*userKey/.test(said)) return 'unknown';
      // Another customer's user, or a group.
      if (/^403 forbidden|^400 .*userKey/.test(said)) return 'hidden';
      const found = read(user, answer);
      return (found.customerId ?? customer) === customer ? found : 'hidden';
    },
    async *reports(app, eventName, since) {
      const query = { customerId: customer, eventName, startTime: iso(since) };
      for await (const { items } of pages(
        'reports',
        `/activity/users/all/applications/${app}`,
        query,
      )) {
        items.forEach(({ id }) => requireOurs(id));
        yield items.flatMap(({ id, events }) =>
          events
            .filter(({ name }) => name === eventName)
            .map(({ parameters }) => ({
              at: id.time,
              qualifier: id.uniqueQualifier,
              values: Object.fromEntries(
                parameters.map(({ name, value }) => [name, value?.toLowerCase()]),
              ),
            })),
        );
      }
    },
  };
}
