// An admin can resolve or erase their own flag, so these alerts depend on no flag or account.
// Each function gives the words to add to the audit entry, which is written even with alerts off.
import { holderOf, listAdmins } from '../accounts/admins.js';
import type { Context, Op } from '../database/query.js';
import type { OwnAction } from '../domain/alert.js';
import type { Act } from '../domain/audit.js';
import { raiseAlert } from './outbox.js';

/** For a high event: alerts if an admin email is bound to its `sub`. */
export function* alertIfAdmin(context: Context, sub: string, cause: string): Op<string> {
  if (![...(yield* listAdmins()).values()].includes(sub)) return '';
  yield* raiseAlert(context, { admins: [{ sub, what: cause }] });
  return ", on an admin's account";
}

/** For an admin's action on this `sub`: alerts if it is their own. */
export function* alertIfOwn(context: Context, act: Act, sub: string, what: OwnAction): Op<string> {
  if ((yield* holderOf(act.actor)) !== sub) return '';
  yield* raiseAlert(context, { admins: [{ sub, what }] });
  return ', on their own account';
}
