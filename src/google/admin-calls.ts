// Calls to Google's Admin SDK: signed in, within the quotas, and repeated after a passing fault.
import { setTimeout as sleep } from 'node:timers/promises';
import { SignJWT } from 'jose';
import { z } from 'zod';
import { requireCredentials } from '../config/credentials.js';
import type { Config } from '../config/settings.js';
import { describeError } from '../domain/errors.js';
import { MINUTE, SECOND, type Clock } from '../domain/time.js';
import { WorkspaceError } from '../domain/workspace.js';
import { fetchText, type Answer } from '../network/fetch-text.js';
import { isPassingFault, parseJson, toWorkspaceError } from './admin-errors.js';

const SCOPES = ['admin.directory.user.readonly', 'admin.reports.audit.readonly'].map(
  (name) => `https://www.googleapis.com/auth/${name}`,
);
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

const tokenBody = z.object({
  access_token: z.string().regex(/^[!-~]+$/),
  expires_in: z.number().catch(3600),
});

export function createAdminCall(config: Config, { clock, signal, backOff }: Calling): AdminCall {
  const { credentials, workspaceAdminEmail, googleOauthTokenUrl, googleAdminApiUrl } = config;
  const account = requireCredentials(credentials);
  if (account.kind !== 'key') throw new WorkspaceError('bad_key');
  const { email, keyId, key } = account;
  const freeAt = { directory: 0, reports: 0 };
  let token: Promise<{ value: string; renewAt: number }> | undefined;

  async function patiently(send: () => Promise<Answer>): Promise<Answer> {
    const waits =
      backOff?.slice() ?? [1, 2, 4, 8, 16].map((seconds) => (seconds + Math.random()) * SECOND);
    for (;;) {
      signal?.throwIfAborted();
      const answer = await send().catch((error: Error) => error);
      if (!(answer instanceof Error || isPassingFault(answer))) return answer;
      const wait = waits.shift();
      if (wait === undefined)
        throw answer instanceof Error
          ? new WorkspaceError('unreachable', describeError(answer))
          : toWorkspaceError(answer);
      await sleep(wait, undefined, { signal });
    }
  }

  async function signIn(): Promise<{ value: string; renewAt: number }> {
    const iat = Math.floor(clock() / SECOND);
    // `sub` is for delegation alone. The stream API's token has one for another reason.
    const claims = {
      iss: email,
      sub: workspaceAdminEmail,
      aud: googleOauthTokenUrl,
      scope: SCOPES.join(' '),
      iat,
      exp: iat + 3600,
    };
    const assertion = await new SignJWT(claims)
      .setProtectedHeader({ alg: 'RS256', typ: 'JWT', kid: keyId })
      .sign(key);
    const body = new URLSearchParams({
      grant_type: 'urn:ietf:params:oauth:grant-type:jwt-bearer',
      assertion,
    });
    const answer = await patiently(() => fetchText(googleOauthTokenUrl, TIMEOUT, { body }));
    const { data } = tokenBody.safeParse(parseJson(answer.text));
    if (answer.status !== 200 || !data) throw toWorkspaceError(answer);
    return { value: data.access_token, renewAt: clock() + data.expires_in * SECOND * 0.9 };
  }

  /** Callers share one sign-in. `spent` is a token that Google has just refused. */
  async function accessToken(spent?: string): Promise<string> {
    const held = token;
    const old = await held?.catch(() => undefined);
    const good = old && old.value !== spent && clock() < old.renewAt;
    if (!token || (!good && token === held)) token = signIn();
    return (await token).value;
  }

  async function awaitQuota(api: keyof typeof QUOTAS): Promise<void> {
    const { perMinute, burst } = QUOTAS[api];
    const [gap, now] = [MINUTE / perMinute, performance.now()];
    freeAt[api] = Math.max(freeAt[api], now) + gap;
    const wait = freeAt[api] - now - burst * gap;
    if (wait > 0) await sleep(wait, undefined, { signal });
  }

  return async (api, path, query) => {
    const url = `${googleAdminApiUrl}/admin/${api}/v1${path}?${new URLSearchParams(query).toString()}`;
    const ask = (bearer: string): Promise<Answer> =>
      patiently(async () => {
        await awaitQuota(api);
        return fetchText(url, TIMEOUT, {
          headers: { authorization: `Bearer ${bearer}` },
          maxKiB: MAX_KIB,
        });
      });
    const bearer = await accessToken();
    const answer = await ask(bearer);
    return answer.status === 401 ? ask(await accessToken(bearer)) : answer;
  };
}
