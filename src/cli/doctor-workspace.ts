import { listAccounts } from '../accounts/list.js';
import type { Config } from '../config/settings.js';
import { databaseState } from '../database/store.js';
import { HOUR, SECOND } from '../domain/time.js';
import { lastGoodPoll, WorkspaceError } from '../domain/workspace.js';
import { createAdminApi, type AdminApi, type DirectoryUser } from '../google/admin-api.js';
import { lastGoodAt, readWorkspaceHealth } from '../workspace/health.js';
import { withStore } from './deployment.js';
import type { Check, Finding } from './doctor-checks.js';

/** One page of each list proves the set-up, without the time that a whole poll takes. */
async function readEachList(api: AdminApi): Promise<void> {
  const { value: users } = (await api.users('current', 1).next()) as { value: DirectoryUser[] };
  if (users.length === 0) throw new WorkspaceError('empty');
  await api.users('deleted', 1).next();
  await api.reports('login', 'account_disabled_hijacked', Date.now() - HOUR).next();
  await api.reports('admin', 'SUSPEND_USER', Date.now() - HOUR).next();
}

async function run(config: Config): Promise<Finding> {
  const api = createAdminApi(config, { clock: Date.now, backOff: [SECOND] });
  const failure = await readEachList(api).catch((error: Error) => error);
  if (['missing', 'outdated'].includes(await databaseState(config.databaseUrl))) {
    return failure
      ? ['fail', failure.message]
      : ['ok', `The directory and the reports can be read. ${lastGoodPoll(null)}`];
  }

  return withStore(config, async (store) => {
    const health = await readWorkspaceHealth({ config, clock: Date.now, store });
    const goodAt = health ? lastGoodAt(health) : null;
    const age = lastGoodPoll(goodAt && Date.now() - goodAt);
    const trouble = failure?.message ?? health?.detail;
    if (trouble) return ['fail', `${trouble} ${age}`];

    // All else rests on a directory id being the `sub` of that person's ID tokens.
    const { items } = await store.run(listAccounts, { limit: 200 });
    const signedIn = items.filter(({ hostedDomain }) => hostedDomain).slice(0, 5);
    const found = await Promise.all(signedIn.map(({ sub }) => api.user(sub)));
    if (found.some((user) => typeof user !== 'string'))
      return ['ok', `It can be read, and lists someone who has signed in. ${age}`];
    if (found.length === 0)
      return ['ok', `It can be read. No Workspace account has signed in lately. ${age}`];
    return [
      'warn',
      `The Workspace accounts that signed in last are not in its directory, so they are not covered. Check WORKSPACE_CUSTOMER_ID. ${age}`,
    ];
  });
}

export const WORKSPACE_CHECK: Check = { run, remedy: 'Try again.' };
