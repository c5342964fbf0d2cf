// Calls to Google's Admin SDK: signed in, within the quotas, and repeated after a transient error.
import { requireCredentials } from '../config/credentials.js';
import type { Config } from '../config/settings.js';
import { SECOND, type Clock } from '../domain/time.js';
import { WorkspaceError } from '../domain/workspace.js';
import type { HttpResponse } from '../network/fetch-text.js';
import { NO_REPORTS_PRIVILEGE, toWorkspaceError } from './admin-errors.js';
import { createQuota, type AdminApiName } from './admin-quota.js';
import { isTransientError } from './api-errors.js';
import { bearerTokenFor } from './bearer-token.js';
import { callGoogle } from './call.js';
import { TokenError } from './token-errors.js';

const SCOPES = ['admin.directory.user.readonly', 'admin.reports.audit.readonly'];
const TIMEOUT = 30 * SECOND;
const QUICK_TIMEOUT = 10 * SECOND;
const MAX_KIB = 8 * 1024;

export interface CallContext {
  clock: Clock;
  signal?: AbortSignal;
  /** The waits before each further attempt. Google's own advice unless given. */
  backOff?: number[];
  /** How many processes share the quota at present. One unless given. */
  processes?: () => number;
}

export interface CallOptions {
  /** It passes the calls that are waiting for the quota. */
  urgent: boolean;
  /** It is about one person, and others are waiting. So it has a short time-out, and one retry. */
  quick?: boolean;
}

/** Gives Google's response. It throws if a transient error outlasts the retries. */
export type AdminCall = (
  api: AdminApiName,
  path: string,
  query: Record<string, string>,
  options: CallOptions,
) => Promise<HttpResponse>;

function asWorkspaceError(error: unknown): never {
  if (!(error instanceof TokenError)) throw error;
  throw Object.assign(new WorkspaceError('no_token'), { message: error.message });
}

export function createAdminCall(config: Config, context: CallContext): AdminCall {
  const { clock, signal, backOff, processes = () => 1 } = context;
  const { credentials, workspaceAdminEmail, googleOauthTokenUrl, googleAdminApiUrl } = config;
  const awaitQuota = createQuota(processes, signal);
  const retries = {
    waits: () => backOff ?? [1, 2, 4, 8, 16].map((seconds) => (seconds + Math.random()) * SECOND),
    signal,
  };
  const bearerToken = bearerTokenFor(requireCredentials(credentials), {
    scopes: SCOPES,
    withKey: { tokenUrl: googleOauthTokenUrl, subject: workspaceAdminEmail },
    clock,
    timeout: TIMEOUT,
    retries,
  });

  const oneRetry = { waits: () => retries.waits().slice(0, 1), signal };

  return async (api, path, query, { urgent, quick }) => {
    const url = `${googleAdminApiUrl}/admin/${api}/v1${path}?${new URLSearchParams(query).toString()}`;
    async function ask(bearer: string): Promise<HttpResponse> {
      const response = await callGoogle(
        url,
        quick ? QUICK_TIMEOUT : TIMEOUT,
        { headers: { authorization: `Bearer ${bearer}` }, maxKiB: MAX_KIB, signal },
        { ...(quick ? oneRetry : retries), beforeAttempt: () => awaitQuota(api, urgent) },
      );
      if (response instanceof Error || isTransientError(response)) throw toWorkspaceError(response);
      return response;
    }
    const bearer = await bearerToken().catch(asWorkspaceError);
    const response = await ask(bearer);
    const isTokenRefused = response.status === 401 && !NO_REPORTS_PRIVILEGE.test(response.text);
    return isTokenRefused ? ask(await bearerToken(bearer).catch(asWorkspaceError)) : response;
  };
}
