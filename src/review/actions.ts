// Admin actions as the API and the console both take them: they succeed, or throw a RiscgateError.
import type { FastifyRequest } from 'fastify';
import type { Store } from '../database/store.js';
import { RiscgateError } from '../domain/errors.js';
import type { Retriable } from '../jobs/retry.js';
import type { AccountAction } from './account-actions.js';
import { accountDetail, type AccountDetail } from './account-detail.js';
import { asAdmin, type ActionName, type ArgsOf, type ResultOf } from './as-admin.js';
import { adminOf } from './guard.js';

type ActionRequest = FastifyRequest & { body?: { note?: string | null } | null };

function noAccount(): never {
  throw new RiscgateError('not_found', 'There is no such account. It may have been erased.');
}

export async function loadAccount(store: Store, id: string): Promise<AccountDetail> {
  return (await store.run(accountDetail, id)) ?? noAccount();
}

/** Runs an action as the request's admin, with the request's note. */
export async function perform<Name extends ActionName>(
  store: Store,
  request: ActionRequest,
  name: Name,
  ...args: ArgsOf<Name>
): Promise<ResultOf<Name>> {
  const note = request.body?.note || null;
  const done = await store.run(asAdmin, adminOf(request), note, name, ...args);
  if (done) return done.result as ResultOf<Name>;
  throw new RiscgateError(
    'invalid_session',
    'The session or its admin role has ended. Sign in again.',
  );
}

export async function actOn(
  store: Store,
  request: ActionRequest,
  id: string,
  action: AccountAction,
): Promise<string> {
  return (await perform(store, request, 'actOnAccount', id, action)) ?? noAccount();
}

export async function retry(
  store: Store,
  request: ActionRequest,
  kind: Retriable,
  id: string,
): Promise<void> {
  if (await perform(store, request, 'retryJob', kind, id)) return;
  throw new RiscgateError(
    'not_found',
    `There is no failed ${kind} with this id. It may have run since.`,
  );
}
