// Who may have a session at all, by the operator's lists.
import { canonicalEmail, listedEmailOf, type Profile } from './account.js';
import { plural } from './text.js';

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

/** The rule of `isAdmitted` in words. It is for the log, so it names no address. */
export function whoCanSignIn({ allowedHostedDomains, allowedEmails, adminEmails }: Lists): string {
  const groups = [];
  if (allowedHostedDomains.length > 0) {
    groups.push(`Workspace accounts of ${allowedHostedDomains.join(', ')}`);
  }
  if (allowedEmails.length > 0) {
    const mailboxes = new Set([...allowedEmails, ...adminEmails].map(canonicalEmail));
    const admins = adminEmails.length > 0 ? ' (admins included)' : '';
    groups.push(`${plural(mailboxes.size, 'listed email')}${admins}`);
  }
  if (groups.length > 0) return `Only ${groups.join(' and ')} can sign in.`;
  return 'Any Google account can sign in. To restrict that, set ALLOWED_HOSTED_DOMAINS, ALLOWED_EMAILS or ALLOWED_EMAILS_FILE.';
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
