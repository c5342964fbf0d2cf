// Why credentials without a key gave no token, each cause with its remedy.
import type { Keyless } from '../config/credentials-json.js';
import { describeError, SetupError } from '../domain/errors.js';
import { isRecord } from '../domain/text.js';
import type { HttpRequest, HttpResponse } from '../network/fetch-text.js';
import { errorTextOf, isTransientError } from './api-errors.js';

export class TokenError extends SetupError {}

function impersonationRemedy({ kind, email }: Keyless, status: number, errorText: string): string {
  if (/has not been used|is disabled|SERVICE_DISABLED/i.test(errorText)) {
    return 'The IAM Service Account Credentials API is off, or the service account is disabled. Enable it';
  }
  if (/lifetime/i.test(errorText)) {
    return 'The organization policy limits tokens to an hour. Remove token_lifetime_seconds from the credentials file';
  }
  if (status === 404) return `Google knows no service account ${email}. Make the file again`;
  const role = kind === 'federation' ? 'workloadIdentityUser' : 'serviceAccountTokenCreator';
  return `This identity may not act as ${email}. Grant it roles/iam.${role} on that service account, and allow a few minutes`;
}

function exchangeRemedy(errorText: string): string {
  if (/^invalid_target/.test(errorText)) {
    return "The workload identity pool or its provider is missing or disabled. Check the file's audience";
  }
  if (/attribute condition/i.test(errorText)) {
    return "The provider's attribute condition rejects this workload. Correct the condition";
  }
  return "Google refused this workload's own token. Check that it is fresh, and that the provider expects its issuer and audience";
}

/** For a call that the library made and that failed. */
export function callError(
  credentials: Keyless,
  url: string,
  request: HttpRequest,
  response: HttpResponse | Error,
): TokenError {
  const { host, pathname } = new URL(url);
  if (response instanceof Error || isTransientError(response)) {
    const cause =
      response instanceof Error ? describeError(response) : `it answered ${response.status}`;
    return new TokenError(
      `No access token came, because ${host} is failing or out of reach (${cause}). Check the network, and try again.`,
    );
  }
  // The workload's own token is fetched with no body. Its issuer's words are not ours to quote.
  if (!request.body) {
    return new TokenError(
      `${host} answered ${response.status} in place of this workload's own token. Check the credential_source in the federation file, and that this machine has an identity there.`,
    );
  }
  const errorText = errorTextOf(response);
  let remedy =
    'Google refused the source_credentials of the impersonation file, which have expired or been revoked. Run `gcloud auth application-default login --impersonate-service-account=<email>` again';
  if (pathname.endsWith(':generateAccessToken')) {
    remedy = impersonationRemedy(credentials, response.status, errorText);
  } else if (new URLSearchParams(request.body).has('subject_token')) {
    remedy = exchangeRemedy(errorText);
  }
  return new TokenError(`${remedy}. (Google answered ${`${response.status} ${errorText}`.trim()})`);
}

/** For a failure that is no call's. Only the error's code is safe to quote. */
export function libraryError({ kind }: Keyless, error: unknown): TokenError {
  const code = isRecord(error) && /^E[A-Z]{2,15}$/.exec(String(error.code))?.[0];
  const remedy =
    kind === 'federation'
      ? "Check that its credential_source gives this workload's own token, in the format that it states. A program also needs GOOGLE_EXTERNAL_ACCOUNT_ALLOW_EXECUTABLES=1"
      : 'Check that its source_credentials are whole, or make the file again';
  return new TokenError(`The ${kind} file gave no token${code ? ` (${code})` : ''}. ${remedy}.`);
}

export function metadataError(response: HttpResponse | Error, isGoogle: boolean): TokenError {
  const cause =
    response instanceof Error ? describeError(response) : `it answered ${response.status}`;
  return new TokenError(
    isGoogle
      ? `Google's metadata server gave no token (${cause}). Attach a service account to this service or machine; on GKE, link the pod's Kubernetes service account to one.`
      : `GOOGLE_MANAGEMENT_CREDENTIALS=default needs Google Cloud's metadata server, which was not found (${cause}). Outside Google Cloud, use a federation or impersonation file.`,
  );
}
