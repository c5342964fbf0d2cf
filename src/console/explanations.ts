import type { AuditAction } from '../domain/audit.js';
import { isPolicyRow, type PolicyRow } from '../domain/policy.js';
import type { EndReason, Session } from '../domain/session.js';

interface Explanation {
  title: string;
  happened: string;
  advice: string;
}

const EVENTS: Record<PolicyRow, Explanation> = {
  'account-disabled:hijacking': {
    title: 'Account hijacked',
    happened:
      'Google disabled this Google account because someone else appears to have taken it over.',
    advice:
      'End its sessions. Then look at what was done in your app shortly before: the intruder may have been signed in.',
  },
  'account-disabled:bulk-account': {
    title: 'Suspected bulk account',
    happened:
      'Google disabled this Google account as one of many made in bulk, as is done for spam.',
    advice: 'Review what it has done in your app, and decide whether to block it.',
  },
  'account-disabled': {
    title: 'Account disabled',
    happened:
      'Google disabled this Google account, for a reason other than hijacking or bulk sign-up.',
    advice:
      'Turn off Google sign-in and recovery by its email, and offer the person another way to sign in.',
  },
  'account-enabled': {
    title: 'Account enabled again',
    happened: 'Google has enabled this Google account again.',
    advice: 'Turn Google sign-in and recovery by its email back on.',
  },
  'account-credential-change-required': {
    title: 'Password change required',
    happened: 'Google is making this person change their credentials, which may have been exposed.',
    advice: 'Watch for suspicious activity in your app, and act if you find any.',
  },
  'credential-compromise': {
    title: 'Credential compromised',
    happened: "One of this Google account's credentials is known to be in someone else's hands.",
    advice: "Google's guide does not cover this event. Treat it as a hijacking.",
  },
  'account-purged': {
    title: 'Account deleted',
    happened: 'This Google account has been deleted for good.',
    advice:
      "Google's guide no longer covers this event. Erase the account, or offer the person another way to sign in.",
  },
  'sessions-revoked': {
    title: 'Signed out by Google',
    happened: "Google has ended this person's Google sessions.",
    advice: 'End their sessions in your app too.',
  },
  'tokens-revoked': {
    title: 'Access revoked',
    happened: "Your app's access to this Google account has been revoked.",
    advice: 'End their sessions, and delete any Google tokens that you hold for them.',
  },
  'token-revoked': {
    title: 'Refresh token revoked',
    happened: 'One refresh token that Google gave your app has been revoked.',
    advice: 'Delete that token, and ask for consent again when you next need one.',
  },
  verification: {
    title: 'Stream check',
    happened: 'Google sent a test event, as asked.',
    advice: 'Nothing needs doing.',
  },
  'workspace:suspended': {
    title: 'Suspended in Workspace',
    happened: 'An admin, or Google, suspended this Workspace account.',
    advice:
      'Nothing needs doing here. If the person has left, remove their other access to your app, such as API keys.',
  },
  'workspace:archived': {
    title: 'Archived in Workspace',
    happened: 'An admin archived this Workspace account, as is done when someone leaves.',
    advice:
      'Nothing needs doing here. If the person has left, remove their other access to your app, such as API keys.',
  },
  'workspace:deleted': {
    title: 'Deleted in Workspace',
    happened: 'This account has been deleted from the Workspace directory.',
    advice:
      'Nothing needs doing here. If the person has left, remove their other access to your app, such as API keys.',
  },
  'workspace:hijacked': {
    title: 'Workspace account hijacked',
    happened:
      'Google disabled this Workspace account because someone else appears to have taken it over.',
    advice:
      'Look at what was done in your app shortly before: an intruder may have been signed in. A Workspace admin must secure the account.',
  },
  'workspace:password-leak': {
    title: 'Workspace password leaked',
    happened: 'Google disabled this Workspace account because someone else knows its password.',
    advice:
      'Look at what was done in your app shortly before: an intruder may have been signed in. A Workspace admin must secure the account.',
  },
  'workspace:suspicious-cookie': {
    title: 'Suspicious Workspace cookie',
    happened:
      'Google signed this person out because their Google session cookie appears to be stolen.',
    advice:
      'Have their device checked for malware, and look at what was done in your app shortly before.',
  },
  'workspace:spam': {
    title: 'Workspace account sent spam',
    happened:
      'Google disabled this Workspace account for sending spam, which often follows a hijacking.',
    advice: 'Ask a Workspace admin whether the person sent it. If not, treat it as a hijacking.',
  },
  'workspace:disabled': {
    title: 'Workspace account disabled',
    happened: 'Google disabled this Workspace account, and gave no reason.',
    advice: 'Ask a Workspace admin why, and review what the account has done in your app.',
  },
  'workspace:cookies-reset': {
    title: 'Signed out by a Workspace admin',
    happened: "A Workspace admin reset this person's sign-in cookies.",
    advice: 'Nothing needs doing: a later sign-in is spared.',
  },
  'workspace:password-reset': {
    title: 'Password reset by a Workspace admin',
    happened: "A Workspace admin changed this person's password.",
    advice: 'Nothing needs doing: a later sign-in is spared.',
  },
};

const IGNORED: Explanation = {
  title: 'Ignored event',
  happened: 'Google sent an event of a type that riscgate does not know, or that names no account.',
  advice: 'Nothing needs doing.',
};

export function explain(cause: string | null): Explanation {
  return cause !== null && isPolicyRow(cause) ? EVENTS[cause] : IGNORED;
}

const ENDINGS: Record<EndReason, string> = {
  signed_out: 'The person signed out',
  signed_out_everywhere: 'The person signed out everywhere',
  displaced: 'Gave way to a newer session',
  expired: 'Reached its maximum age',
  idle: 'Left unused too long',
  security_event: 'A security event from Google',
  admin_revoked: 'An admin ended it',
  admin_blocked: 'An admin blocked the account',
  app_revoked: 'Your app ended it',
  revoked_all: "An operator ended everyone's sessions",
};

export function explainEnding({ endReason, endCause }: Session): string | null {
  return endCause ? `Google: ${explain(endCause).title}` : endReason && ENDINGS[endReason];
}

export const ACTION_TITLES: Record<AuditAction, string> = {
  'event.applied': 'Event applied',
  'event.retried': 'Event retried',
  'webhook.retried': 'Delivery retried',
  'account.signed_out_everywhere': 'Signed out everywhere',
  'account.sessions_revoked': 'Sessions ended',
  'account.blocked': 'Blocked',
  'account.unblocked': 'Unblocked',
  'account.erased': 'Erased',
  'flag.resolved': 'Flag resolved',
  'admin.bound': 'Made an admin',
  'sessions.revoked_all': "Everyone's sessions ended",
};
