import { hash } from 'node:crypto';
import { SetupError } from './errors.js';
import type { Rule, WorkspaceRow } from './policy.js';
import type { IncomingEvent } from './security-event.js';
import { plural, storable } from './text.js';
import { HOUR, MINUTE, SECOND } from './time.js';

/** Reports can surface hours late and out of order, so each poll reads this far back again. */
export const REPORT_OVERLAP = 6 * HOUR;

/** What can keep us from reading Google Workspace, each with its remedy. */
export const WORKSPACE_REMEDIES = {
  bad_key:
    "Google does not accept the service account's key or token. Make a new one; if your organization policy forbids keys, use a federation file or GOOGLE_MANAGEMENT_CREDENTIALS=default",
  disabled_key:
    "The service account's key is disabled. Enable it under IAM & Admin > Service Accounts > Keys, or replace it if it was disabled because it leaked",
  no_service_account:
    'The service account, or its OAuth client, has been deleted. Undelete it within 30 days, or set up another',
  no_token:
    "The service account's credentials gave no access token. Run `riscgate doctor` for the cause and the remedy",
  clock: "Google refused our token's times. Turn on NTP",
  no_such_admin:
    'WORKSPACE_ADMIN_EMAIL is nobody in this Workspace. Correct it, or unset it and give the service account an admin role',
  admin_restricted:
    'The account in WORKSPACE_ADMIN_EMAIL is restricted. Restore its access in the Admin console, or unset it and give the service account an admin role',
  workspace_policy:
    "A Workspace policy bars one of the scopes. Trust the service account's client ID under Security > Access and data control > API controls",
  no_delegation:
    "Domain-wide delegation is missing. Add the service account's numeric client ID, not its email address, under Manage Domain Wide Delegation; or unset WORKSPACE_ADMIN_EMAIL and give it an admin role",
  scope:
    'A scope is not granted. Delegate admin.directory.user.readonly and admin.reports.audit.readonly; on a Compute Engine VM, add them to its access scopes',
  api_off: "The Admin SDK API is off. Enable it in the service account's Cloud project",
  no_privilege:
    'Google refused to show the data. Assign the service account an admin role with Users > Read and Reports for the whole organization, and check WORKSPACE_CUSTOMER_ID',
  wrong_customer:
    'WORKSPACE_CUSTOMER_ID is not the Workspace of this service account. Copy it from Account > Account settings > Profile in the Admin console',
  empty:
    "The directory came back empty, which is not believed. Check the role's organizational units, and WORKSPACE_CUSTOMER_ID",
  partial:
    'People who signed in are missing from the directory, which is not taken for deletion. Check that the role covers the whole organization; if they have left, end their sessions in the console',
  uncovered:
    'The directory does not show some people who have signed in from your domains, so nothing would report their hijacking. Give the role the whole organization; if they have left, end their sessions in the console',
  unreadable:
    'Google sent a user or a report that riscgate cannot read, and it was left out. The others were read. Upgrade riscgate, or report the field that is named',
  behind:
    'Polling is behind, because of a large batch or slow answers from Google. Each kind of report is polled on its own, so the other kinds are not delayed. Wait for it to catch up; if `drain` polls, give it a longer timeout',
  unreachable:
    "Google's Admin SDK is failing, over quota or out of reach. Check the network; polling goes on",
  refused:
    'Google gave an answer that riscgate does not understand. Check GOOGLE_ADMIN_API_URL and GOOGLE_OAUTH_TOKEN_URL',
  unwatched: 'Workspace has not been polled lately. Make sure that a worker is running',
};

export type WorkspaceProblem = keyof typeof WORKSPACE_REMEDIES;

/** Whether a poll with this outcome read all that it could, so that the next need not repeat it. */
export function isCompletePoll(problem: WorkspaceProblem | null): boolean {
  return problem === null || problem === 'uncovered' || problem === 'unreadable';
}

export class WorkspaceError extends SetupError {
  constructor(
    readonly problem: WorkspaceProblem,
    evidence?: string,
  ) {
    super(`${WORKSPACE_REMEDIES[problem]}.${evidence ? ` (${evidence})` : ''}`);
  }
}

/** Collects the failures of a poll, so that one of them hides no other finding. */
export class Failures {
  private readonly errors: WorkspaceError[] = [];

  /** For use as a `catch` handler. An error that is not Google's, such as the database's, is thrown on. */
  readonly add = (error: unknown): undefined => {
    if (!(error instanceof WorkspaceError)) throw error;
    this.errors.push(error);
  };

  /** Throws the first that leaves the poll incomplete, or else the first of all. */
  throwIfAny(): void {
    const error = this.errors.find(({ problem }) => !isCompletePoll(problem)) ?? this.errors[0];
    if (error) throw error;
  }
}

export function lastGoodPoll(age: number | null): string {
  if (age === null) return 'No poll has succeeded yet.';
  const ago =
    age < 2 * MINUTE
      ? plural(Math.round(age / SECOND), 'second')
      : plural(Math.round(age / MINUTE), 'minute');
  return `The last good poll was ${ago} ago.`;
}

/** Explicit evidence about one person. */
export interface Finding {
  /** The same however often it is seen. */
  key: string;
  sub: string;
  row: WorkspaceRow;
  /** ID tokens issued up to this time lose access. */
  at: number;
  /** The report's event name, or `directory`. */
  source: string;
}

/** Longer than the key of any of Google's events, so that none can equal it. */
export function dedupKeyOf(key: string): string {
  return `w:${hash('sha256', key, 'base64url').slice(0, 30)}`;
}

/** A finding as the receiver's transaction takes it. */
export function toEvent({ key, sub, row, at, source }: Finding, rule: Rule): IncomingEvent {
  return {
    dedupKey: dedupKeyOf(key),
    jti: storable(key, 1024),
    type: 'workspace',
    uri: `urn:riscgate:${row}`,
    sub,
    detail: source,
    occurredAt: at,
    cause: row,
    rule,
    revokedToken: null,
  };
}
