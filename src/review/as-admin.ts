// The one way to run an admin action. The actions themselves are not among the store's operations.
import { accountById } from '../accounts/accounts.js';
import { holderIn, lockBinding } from '../accounts/admins.js';
import type { Operation } from '../database/operations.js';
import type { Context, Op } from '../database/query.js';
import { listedEmailOf } from '../domain/account.js';
import type { Act } from '../domain/audit.js';
import { resolveFlag, selectFlag } from '../flags/flags.js';
import { retryJob } from '../jobs/retry.js';
import { lockCaller, type Caller } from '../sessions/caller.js';
import { lockRevokeAll } from '../sessions/revoke-all.js';
import { retryFailedDeliveries } from '../webhooks/deliveries.js';
import { actOnAccount, actOnSubject } from './account-actions.js';

const ACTIONS = { actOnAccount, actOnSubject, resolveFlag, retryJob, retryFailedDeliveries };

export type ActionName = keyof typeof ACTIONS;

/** An action's arguments, between its context and its act. */
export type ArgsOf<Name extends ActionName> =
  Parameters<(typeof ACTIONS)[Name]> extends [Context, ...infer Args, Act] ? Args : never;

export type ResultOf<Name extends ActionName> =
  ReturnType<(typeof ACTIONS)[Name]> extends Op<infer Result> ? Result : never;

export interface Admin {
  /** Their admin email, or `api-token`. */
  actor: string;
  /** Null for the API token, which is a setting and so cannot lapse during a request. */
  caller: Caller | null;
}

/** The `sub` whose lock the action will take, if any. */
function* targetOf(name: ActionName, id: string): Op<string | undefined> {
  if (name === 'actOnSubject') return id;
  if (name === 'actOnAccount') return (yield* accountById(id))?.sub;
  if (name !== 'resolveFlag') return undefined;
  const [flag] = yield* selectFlag({ id });
  return flag && (yield* accountById(flag.accountId))?.sub;
}

/**
 * Runs the action if the admin is still entitled: the session is live, and its account has the
 * email and holds its binding. Locks keep all three so until the commit. Otherwise undefined.
 */
export function* asAdmin(
  context: Context,
  { actor, caller }: Admin,
  note: string | null,
  name: ActionName,
  ...args: unknown[]
): Op<{ result: unknown } | undefined> {
  if (caller) {
    yield* lockRevokeAll();
    const user = yield* lockCaller(context, caller, yield* targetOf(name, args[0] as string));
    if (!user || !listedEmailOf(user, [actor])) return undefined;
    if (holderIn(yield* lockBinding(actor), actor) !== user.sub) return undefined;
  }
  const action = ACTIONS[name] as Operation<unknown[]>;
  return { result: yield* action(context, ...args, { actor, note }) };
}
