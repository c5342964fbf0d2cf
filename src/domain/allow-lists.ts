// Who may have a session at all, by the operator's allow-lists.
import { canonicalEmail, listedEmailOf, type Profile } from './account.js';
import { plural } from './text.js';

export interface AllowLists {
  allowedHostedDomains: readonly string[];
  allowedEmails: readonly string[];
  adminEmails: readonly string[];
}

/** No `hd` means no Workspace account, whatever the email says. */
function inDomain({ hostedDomain }: Profile, { allowedHostedDomains }: AllowLists): boolean {
  return hostedDomain !== null && allowedHostedDomains.includes(hostedDomain);
}

/** At sign-in. With neither list, anyone is allowed. The list of emails never locks out an admin. */
export function isAllowed(profile: Profile, lists: AllowLists): boolean {
  const { allowedHostedDomains, allowedEmails, adminEmails } = lists;
  if (inDomain(profile, lists)) return true;
  if (allowedEmails.length === 0) return allowedHostedDomains.length === 0;
  return [allowedEmails, adminEmails].some((list) => listedEmailOf(profile, list));
}

/** The rule of `isAllowed` in words. It is for the log, so it names no email. */
export function whoCanSignIn({
  allowedHostedDomains,
  allowedEmails,
  adminEmails,
}: AllowLists): string {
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

/** Whether an allowed person is allowed only by their email, and not by their domain. */
export function isAllowedByEmail(profile: Profile, lists: AllowLists): boolean {
  return lists.allowedEmails.length > 0 && !inDomain(profile, lists);
}

/**
 * At each check. The domains alone are checked only at sign-in. But someone who was allowed by
 * their email is checked even once the list is gone, since theirs may have been its last entry.
 */
export function isStillAllowed(
  account: Profile & { allowedByEmail: boolean },
  lists: AllowLists,
): boolean {
  return (lists.allowedEmails.length === 0 && !account.allowedByEmail) || isAllowed(account, lists);
}
