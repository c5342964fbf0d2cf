// Who may have a session at all, by the operator's lists.
import { listedEmailOf, type Profile } from './account.js';

export interface Lists {
  allowedHostedDomains: readonly string[];
  allowedEmails: readonly string[];
  adminEmails: readonly string[];
}

/** No `hd` means no Workspace account, whatever the email says. */
function inDomain({ hostedDomain }: Profile, { allowedHostedDomains }: Lists): boolean {
  return hostedDomain !== null && allowedHostedDomains.includes(hostedDomain);
}

/** At sign-in. With neither list, anyone is admitted. The list of emails never locks out an admin. */
export function isAdmitted(profile: Profile, lists: Lists): boolean {
  const { allowedHostedDomains, allowedEmails, adminEmails } = lists;
  if (inDomain(profile, lists)) return true;
  if (allowedEmails.length === 0) return allowedHostedDomains.length === 0;
  return [allowedEmails, adminEmails].some((list) => listedEmailOf(profile, list));
}

/** Whether an admitted person owes it to their address alone. */
export function isByAddress(profile: Profile, lists: Lists): boolean {
  return lists.allowedEmails.length > 0 && !inDomain(profile, lists);
}

/**
 * At each check. The domains alone are checked only at sign-in. But someone who came in by their
 * address is checked even once the list is gone, since theirs may have been its last entry.
 */
export function isStillAdmitted(account: Profile & { byAddress: boolean }, lists: Lists): boolean {
  return (lists.allowedEmails.length === 0 && !account.byAddress) || isAdmitted(account, lists);
}
