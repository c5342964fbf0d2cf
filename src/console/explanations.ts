import type { AuditAction } from '../domain/audit.js';
import { isPolicyRow, type PolicyRow } from '../domain/policy.js';
import type { EndReason, Session } from '../domain/session.js';
import { html, type Content } from './html.js';

interface Explanation {
  title: string;
  happened: string;
  /** Only what Google's guide to Cross-Account Protection says of this event, in our words. */
  googleAdvice?: string;
  ourAdvice?: string;
}

const EVENTS: Record<PolicyRow, Explanation> = {
  'account-disabled:hijacking': {
    title: 'Account hijacked',
    happened:
      'Google disabled this Google account because someone else appears to have taken it over.',
    googleAdvice:
      "End the person's sessions. You could also pause Google sign-in, and recovery mail to their Gmail address.",
    ourAdvice:
      'Look at what was done in your app shortly before: the intruder may have been signed in.',
  },
  'account-disabled:bulk-account': {
    title: 'Suspected bulk account',
    happened:
      'Google disabled this Google account as one of many made in bulk, as is done for spam.',
    googleAdvice: 'Review what the account has done in your app, and decide what should follow.',
    ourAdvice: 'Block it if you find abuse.',
  },
  'account-disabled': {
    title: 'Account disabled',
    happened:
      'Google disabled this Google account, for a reason other than hijacking or bulk sign-up.',
    googleAdvice:
      'If no reason was given, turn off Google sign-in and recovery by its email, and offer the person another way to sign in.',
  },
  'account-enabled': {
    title: 'Account enabled again',
    happened: 'Google has enabled this Google account again.',
    googleAdvice: 'Turn Google sign-in and recovery by its email back on.',
  },
  'account-credential-change-required': {
    title: 'Password change required',
    happened: 'Google is making this person change their credentials, which may have been exposed.',
    googleAdvice: 'Watch for suspicious activity in your app, and act if you find any.',
  },
  'credential-compromise': {
    title: 'Credential compromised',
    happened: "One of this Google account's credentials is known to be in someone else's hands.",
    ourAdvice: "Treat it as a hijacking. Google's guide does not cover this event.",
  },
  'account-purged': {
    title: 'Account deleted',
    happened: 'This Google account has been deleted for good.',
    ourAdvice:
      "Erase the account, or offer the person another way to sign in. Google's guide does not cover this event.",
  },
  'sessions-revoked': {
    title: 'Signed out by Google',
    happened: "Google has ended this person's Google sessions.",
    googleAdvice: 'End their sessions in your app too.',
  },
  'tokens-revoked': {
    title: 'Access revoked',
    happened: "Your app's access to this Google account has been revoked.",
    googleAdvice:
      'If the access was for sign-in, end their sessions, and consider offering another way to sign in. If it was for other Google APIs, delete the tokens that you hold for them.',
  },
  'token-revoked': {
    title: 'Refresh token revoked',
    happened: 'One refresh token that Google gave your app has been revoked.',
    googleAdvice:
      'If you hold that token, delete it, and ask for consent again when you next need access.',
  },
  verification: {
    title: 'Stream check',
    happened: 'Google sent a test event, as asked.',
    googleAdvice: 'Note in your log that it arrived.',
    ourAdvice: 'Nothing more needs doing: riscgate has recorded it.',
  },
  'workspace:suspended': {
    title: 'Suspended in Workspace',
    happened: 'An admin, or Google, suspended this Workspace account.',
    ourAdvice:
      'Nothing needs doing here. If the person has left, remove their other access to your app, such as API keys.',
  },
  'workspace:archived': {
    title: 'Archived in Workspace',
    happened: 'An admin archived this Workspace account, as is done when someone leaves.',
    ourAdvice:
      'Nothing needs doing here. If the person has left, remove their other access to your app, such as API keys.',
  },
  'workspace:deleted': {
    title: 'Deleted in Workspace',
    happened: 'This account has been deleted from the Workspace directory.',
    ourAdvice:
      'Nothing needs doing here. If the person has left, remove their other access to your app, such as API keys.',
  },
  'workspace:hijacked': {
    title: 'Workspace account hijacked',
    happened:
      'Google disabled this Workspace account because someone else appears to have taken it over.',
    ourAdvice:
      'Look at what was done in your app shortly before: an intruder may have been signed in. A Workspace admin must secure the account.',
  },
  'workspace:password-leak': {
    title: 'Workspace password leaked',
    happened: 'Google disabled this Workspace account because someone else knows its password.',
    ourAdvice:
      'Look at what was done in your app shortly before: an intruder may have been signed in. A Workspace admin must secure the account.',
  },
  'workspace:suspicious-cookie': {
    title: 'Suspicious Workspace cookie',
    happened:
      'Google signed this person out because their Google session cookie appears to be stolen.',
    ourAdvice:
      'Have their device checked for malware, and look at what was done in your app shortly before.',
  },
  'workspace:spam': {
    title: 'Workspace account sent spam',
    happened:
      'Google disabled this Workspace account for sending spam, which often follows a hijacking.',
    ourAdvice: 'Ask a Workspace admin whether the person sent it. If not, treat it as a hijacking.',
  },
  'workspace:disabled': {
    title: 'Workspace account disabled',
    happened: 'Google disabled this Workspace account, and gave no reason.',
    ourAdvice: 'Ask a Workspace admin why, and review what the account has done in your app.',
  },
  'workspace:cookies-reset': {
    title: 'Signed out by a Workspace admin',
    happened: "A Workspace admin reset this person's sign-in cookies.",
    ourAdvice: 'Nothing needs doing: a later sign-in is spared.',
  },
  'workspace:password-reset': {
    title: 'Password reset by a Workspace admin',
    happened: "A Workspace admin changed this person's password.",
    ourAdvice: 'Nothing needs doing: a later sign-in is spared.',
  },
};

const IGNORED: Explanation = {
  title: 'Ignored event',
  happened: 'Google sent an event of a type that riscgate does not know, or that names no account.',
  ourAdvice: 'Nothing needs doing.',
};

export function explain(cause: string | null): Explanation {
  return cause !== null && isPolicyRow(cause) ? EVENTS[cause] : IGNORED;
}

/** The terms and descriptions for a `<dl>`, each under the name of whoever gives the advice. */
export function adviceRows(cause: string | null): Content {
  const { googleAdvice, ourAdvice } = explain(cause);
  const row = (label: string, advice: string | undefined): Content =>
    advice &&
    html`<dt>${label}</dt>
      <dd>${advice}</dd>`;
  return [row('What Google advises', googleAdvice), row('What riscgate advises', ourAdvice)];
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
