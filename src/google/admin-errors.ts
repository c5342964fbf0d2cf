// Reads the errors of Google's token endpoint and Admin SDK.
import { describeError } from '../domain/errors.js';
import { WorkspaceError, type WorkspaceProblem } from '../domain/workspace.js';
import type { HttpResponse } from '../network/fetch-text.js';
import { errorTextOf, isTransientError } from './api-errors.js';

/** Google says this with a 401, though a new token or key does not help. */
export const NO_REPORTS_PRIVILEGE = /not authorized to read activity records/i;

const KNOWN: [words: RegExp, problem: WorkspaceProblem][] = [
  [NO_REPORTS_PRIVILEGE, 'no_privilege'],
  [/short-lived token/i, 'clock'],
  [/Invalid email or User ID|Not a valid email|account has been deleted/i, 'no_such_admin'],
  [/^invalid_grant.*account not found|^deleted_client/i, 'no_service_account'],
  [/^disabled_client/, 'disabled_key'],
  [/^access_denied.*Account restricted/i, 'admin_restricted'],
  [/^admin_policy_enforced/, 'workspace_policy'],
  [/^invalid_grant|^invalid_client|^authError/, 'bad_key'],
  [/^unauthorized_client/, 'no_delegation'],
  [/^access_denied|^invalid_scope|^insufficientPermissions/, 'scope'],
  [/^accessNotConfigured/, 'api_off'],
  [/Domain not found|Invalid Input|Bad Request|customer/i, 'wrong_customer'],
  [/^forbidden|Not Authorized/i, 'no_privilege'],
];

export function toWorkspaceError(response: HttpResponse | Error): WorkspaceError {
  if (response instanceof Error) return new WorkspaceError('unreachable', describeError(response));
  const errorText = errorTextOf(response);
  const known = KNOWN.find(([words]) => words.test(errorText))?.[1];
  const problem = isTransientError(response) ? 'unreachable' : (known ?? 'refused');
  return new WorkspaceError(problem, `Google answered ${response.status} ${errorText}`.trim());
}
