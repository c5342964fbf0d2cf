// Reads the errors of Google's token endpoint and Admin SDK.
import { z } from 'zod';
import { describeError } from '../domain/errors.js';
import { parseJson } from '../domain/text.js';
import { WorkspaceError, type WorkspaceProblem } from '../domain/workspace.js';
import type { Answer } from '../network/fetch-text.js';
import { isPassing } from './stream-errors.js';

const errorBody = z.object({
  error: z.union([
    z.string(),
    z.object({
      message: z.string().optional(),
      errors: z.array(z.object({ reason: z.string().optional() })).optional(),
    }),
  ]),
  error_description: z.string().optional(),
});

/** The error's reason and message, on one line. A body of another shape says nothing. */
export function saidIn({ text }: Answer): string {
  const { error = '', error_description } = errorBody.safeParse(parseJson(text)).data ?? {};
  const parts =
    typeof error === 'string'
      ? [error, error_description]
      : [error.errors?.[0]?.reason, error.message];
  return parts
    .join(' ')
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .trim()
    .slice(0, 300);
}

/** Google also reports a quota with 403. */
export function isPassingFault(answer: Answer): boolean {
  return (
    isPassing(answer.status) ||
    (answer.status === 403 && /rateLimitExceeded|quotaExceeded/i.test(saidIn(answer)))
  );
}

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

export function toWorkspaceError(answer: Answer | Error): WorkspaceError {
  if (answer instanceof Error) return new WorkspaceError('unreachable', describeError(answer));
  const said = saidIn(answer);
  const known = KNOWN.find(([words]) => words.test(said))?.[1];
  const problem = isPassingFault(answer) ? 'unreachable' : (known ?? 'refused');
  return new WorkspaceError(problem, `Google answered ${answer.status} ${said}`.trim());
}
