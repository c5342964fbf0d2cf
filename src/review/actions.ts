// Admin actions as the API and the console both take them: they succeed, or throw a Refusal.
import type { Store } from '../database/store.js';
import type { Act } from '../domain/audit.js';
import { Refusal } from '../domain/errors.js';
import { retryJob, type Retriable } from '../jobs/retry.js';
import { actOnAccount, type AccountAction } from './account-actions.js';
import { accountDetail, type AccountDetail } from './account-detail.js';

function noAccount(): never {
  throw new Refusal('not_found', 'There is no such account. It may have been erased.');
}

export async function loadAccount(store: Store, id: string): Promise<AccountDetail> {
  return (await store.run(accountDetail, id)) ?? noAccount();
}

export async function actOn(
  store: Store,
  id: string,
  action: AccountAction,
  act: Act,
): Promise<string> {
  return (await store.run(actOnAccount, id, action, act)) ?? noAccount();
}

export async function retry(store: Store, kind: Retriable, id: string, act: Act): Promise<void> {
  if (await store.run(retryJob, kind, id, act)) return;
  throw new Refusal('not_found', `There is no failed ${kind} with this id. It may have run since.`);
}
