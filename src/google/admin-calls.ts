// Calls to Google's Admin SDK: signed in, within the quotas, and repeated after a passing fault.
import { setTimeout as sleep } from 'node:timers/promises';
import { requireCredentials } from '../config/credentials.js';
import type { Config } from '../config/settings.js';
import { MINUTE, SECOND, type Clock } from '../domain/time.js';
import { WorkspaceError } from '../domain/workspace.js';
import { fetchText, type Answer } from '../network/fetch-text.js';
import { isPassingFault, toWorkspaceError } from './admin-errors.js';
import { bearerTokenFor } from './bearer-token.js';
import { withRetries } from './retries.js';
import { TokenError } from './token-errors.js';

const SCOPES = ['admin.directory.user.readonly', 'admin.reports.audit.readonly'];
const TIMEOUT = 30 * SECOND;
const MAX_KIB = 8 * 1024;

/** Google allows 2,400 directory calls a minute, and 250 for reports. A burst and a minute stay below. */
const QUOTAS = {
  directory: { perMinute: 2200, burst: 100 },
  reports: { perMinute: 220, burst: 25 },
};

export interface Calling {
  clock: Clock;
  signal?: AbortSignal;
  /** The waits before each further attempt. Google's own advice unless given. */
  backOff?: number[];
}

/** Gives Google's answer, unless that is a passing fault that did not pass. */
export type AdminCall = (
  api: keyof typeof QUOTAS,
  path: string,
  query: Record<string, string>,
) => Promise<Answer>;

function asWorkspaceError(error: unknown): never {
  if (!(error instanceof TokenError)) throw error;
  throw Object.assign(new WorkspaceError('no_token'), { message: error.message });
}

export function createAdminCall(config: Config, { clock, signal, backOff }: Calling): AdminCall {
  const { credentials, workspaceAdminEmail, googleOauthTokenUrl, googleAdminApiUrl } = config;
  const freeAt = { directory: 0, reports: 0 };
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

  async function awaitQuota(api: keyof typeof QUOTAS): Promise<void> {
    const { perMinute, burst } = QUOTAS[api];
    const [gap, now] = [MINUTE / perMinute, performance.now()];
    freeAt[api] = Math.max(freeAt[api], now) + gap;
    const wait = freeAt[api] - now - burst * gap;
    if (wait > 0) await sleep(wait, undefined, { signal });
  }

  return async (api, path, query) => {
    const url = `${googleAdminApiUrl}/admin/${api}/v1${path}?${new URLSearchParams(query).toString()}`;
    async function ask(bearer: string): Promise<Answer> {
      const headers = { authorization: `Bearer ${bearer}` };
      const answer = await withRetries(async () => {
        await awaitQuota(api);
        return fetchText(url, TIMEOUT, { headers, maxKiB: MAX_KIB });
      }, retries);
      if (answer instanceof Error || isPassingFault(answer)) throw toWorkspaceError(answer);
      return answer;
    }
    const bearer = await bearerToken().catch(asWorkspaceError);
    const answer = await ask(bearer);
    return answer.status === 401 ? ask(await bearerToken(bearer).catch(asWorkspaceError)) : answer;
  };
}
