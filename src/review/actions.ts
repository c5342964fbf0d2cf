// Admin actions as the API and the console both take them: they succeed, or throw a Refusal.
import type { Act } from '../domain/audit.js';
import { Refusal } from '../domain/errors.js';
import type { AccountDetail } from './account-detail.js';
import type { AccountAction } from './account-actions.js';
import type { Retriable } from '../jobs/retry.js';
import type { Store } from '../database/store.js';

function noAccount(): never {
  throw new Refusal('not_found', 'There is no such account. It may have been erased.');
}

export async function loadAccount(store: Store, id: string): Promise<AccountDetail> {
  return (await store.accountDetail(id)) ?? noAccount();
}

export async function actOn(
  store: Store,
  id: string,
  action: AccountAction,
  act: Act,
): Promise<string> {
  return (await store.actOnAccount(id, action, act)) ?? noAccount();
}

export async function retry(store: Store, kind: Retriable, id: string, act: Act): Promise<void> {
  if (await store.retryJob(kind, id, act)) return;
  throw new Refusal('not_found', `There is no failed ${kind} with this id. It may have run since.`);
}
