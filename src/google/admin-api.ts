// One Workspace customer's directory and reports. Every method throws a WorkspaceError.
import { z } from 'zod';
import type { Config } from '../config/settings.js';
import { isSub } from '../domain/account.js';
import { SetupError } from '../domain/errors.js';
import { isRecord, parseJson, quote } from '../domain/text.js';
import { iso, type Clock } from '../domain/time.js';
import { WorkspaceError } from '../domain/workspace.js';
import type { HttpResponse } from '../network/fetch-text.js';
import { createAdminCall, type AdminCall, type CallContext } from './admin-calls.js';
import { toWorkspaceError } from './admin-errors.js';
import type { AdminApiName } from './admin-quota.js';
import { errorTextOf } from './api-errors.js';

const FIELDS = 'id,primaryEmail,customerId,creationTime,deletionTime,suspended,archived';

const time = z.string().transform(Date.parse).pipe(z.number());
const user = z.object({
  id: z.string().refine(isSub),
  primaryEmail: z.string().toLowerCase().optional(),
  customerId: z.string().optional(),
  creationTime: time.optional(),
  deletionTime: time.optional().catch(undefined),
  suspended: z.boolean().optional(),
  archived: z.boolean().optional(),
});
const parameter = z.object({ name: z.string(), value: z.string().optional().catch(undefined) });
const activity = z
  .object({
    id: z.object({
      time,
      uniqueQualifier: z.string().default(''),
      customerId: z.string().optional(),
    }),
    events: z
      .array(z.object({ name: z.string(), parameters: z.array(parameter).default([]) }))
      .default([]),
  })
  .transform(({ id, events }) => ({ ...id, events }));
// An empty list is left out altogether. Each item is read on its own, so that a bad one hides no other.
const page = z.object({
  nextPageToken: z.string().optional(),
  users: z.array(z.unknown()).optional(),
  items: z.array(z.unknown()).optional(),
});

export type DirectoryUser = z.infer<typeof user>;
export type ReportApp = 'admin' | 'login';

export interface Report {
  at: number;
  /** Tells apart reports of the same time. */
  qualifier: string;
  /** Its parameters, in lower case: the ones that we read are emails. */
  values: Partial<Record<string, string>>;
}

export interface AdminApi {
  /** A page at a time. An item that cannot be read is left out, and thrown after the last page. */
  users(which: 'current' | 'deleted', pageSize?: number): AsyncGenerator<DirectoryUser[]>;
  /** By id or email. `hidden` is a refusal, which proves nothing. */
  user(key: string): Promise<DirectoryUser | 'deleted' | 'unknown' | 'hidden'>;
  /** The reports of one name, from `since` until now. Its pages behave like those of `users`. */
  reports(app: ReportApp, name: string, since: number): AsyncGenerator<Report[]>;
  /** The same API, whose calls go first when the quota is short. */
  urgently(): AdminApi;
}

function describeIssue({ issues }: z.ZodError): string {
  return `its field "${issues[0]?.path.join('.')}" cannot be read`;
}

function read<Value>(schema: z.ZodType<Value>, response: HttpResponse): Value {
  const body = parseJson(response.text);
  // An error with the status 200 would otherwise pass for an empty list.
  if (response.status !== 200 || (isRecord(body) && 'error' in body))
    throw toWorkspaceError(response);
  const { data, error } = schema.safeParse(body);
  if (error) throw new WorkspaceError('refused', describeIssue(error));
  return data;
}

function apiOver(call: AdminCall, customer: string, clock: Clock, urgent: boolean): AdminApi {
  const isOurs = ({ customerId = customer }: { customerId?: string }): boolean =>
    customerId === customer;

  async function* pages<Item extends { customerId?: string }>(
    schema: z.ZodType<Item>,
    api: AdminApiName,
    path: string,
    query: Record<string, string>,
  ): AsyncGenerator<Item[]> {
    let pageToken: string | undefined;
    let leftOut: WorkspaceError | undefined;
    do {
      const response = await call(
        api,
        path,
        { ...query, ...(pageToken && { pageToken }) },
        { urgent },
      );
      const { nextPageToken, users, items } = read(page, response);
      if (pageToken && nextPageToken === pageToken)
        throw new WorkspaceError('refused', 'it repeats a page');
      const ours: Item[] = [];
      for (const item of users ?? items ?? []) {
        const { data, error } = schema.safeParse(item);
        if (error) leftOut ??= new WorkspaceError('unreadable', describeIssue(error));
        else if (isOurs(data)) ours.push(data);
        else
          leftOut = new WorkspaceError('wrong_customer', `Google named ${quote(data.customerId)}`);
      }
      // A caller that reads only the first page must not take this one for an empty list.
      if (ours.length > 0 || !leftOut) yield ours;
      pageToken = nextPageToken;
    } while (pageToken);
    if (leftOut) throw leftOut;
  }

  return {
    // No `query`: that is a search, whose index can be 36 hours old.
    users: (which, pageSize = 500) =>
      pages(user, 'directory', '/users', {
        customer,
        maxResults: `${pageSize}`,
        fields: `nextPageToken,users(${FIELDS})`,
        ...(which === 'deleted' && { showDeleted: 'true' }),
      }),
    async user(key) {
      const path = `/users/${encodeURIComponent(key)}`;
      const response = await call('directory', path, { fields: FIELDS }, { urgent, quick: true });
      const errorText =
        response.status === 200 ? '' : `${response.status} ${errorTextOf(response)}`;
      if (/^412 .*deleted/i.test(errorText)) return 'deleted';
      if (/^404 .*userKey/.test(errorText)) return 'unknown';
      // Another customer's user, a group, a domain that is not Google's, or no email at all.
      if (/^403 forbidden|^4\d\d .*Domain cannot use apis|^(400|404|414) /.test(errorText))
        return 'hidden';
      const found = read(user, response);
      return isOurs(found) ? found : 'hidden';
    },
    async *reports(app, eventName, since) {
      const path = `/activity/users/all/applications/${app}`;
      const query = {
        customerId: customer,
        eventName,
        startTime: iso(since),
        endTime: iso(clock()),
      };
      for await (const activities of pages(activity, 'reports', path, query)) {
        yield activities.flatMap(({ time, uniqueQualifier, events }) =>
          events
            .filter(({ name }) => name === eventName)
            .map(({ parameters }) => ({
              at: time,
              qualifier: uniqueQualifier,
              values: Object.fromEntries(
                parameters.map(({ name, value }) => [name, value?.toLowerCase()]),
              ),
            })),
        );
      }
    },
    urgently: () => apiOver(call, customer, clock, true),
  };
}

export function createAdminApi(config: Config, context: CallContext): AdminApi {
  const customer = config.workspaceCustomerId;
  if (!customer)
    throw new SetupError(
      'WORKSPACE_CUSTOMER_ID is not set. Set it to the customer ID of your Google Workspace.',
    );
  return apiOver(createAdminCall(config, context), customer, context.clock, false);
}
