import { z } from 'zod';
import { SetupError } from '../domain/errors.js';
import { isTransientStatus } from './api-errors.js';

/** Google's documented errors: the status, words in its message, and the cause with its remedy. */
const KNOWN: [status: number, words: RegExp, explanation: string][] = [
  [
    400,
    /must contain/i,
    'The request lacks the field that Google names. Upgrade riscgate, or report this',
  ],
  [
    401,
    /(?:)/,
    "Google refused the service account's token: it or its key is wrong, deleted or expired, or this machine's clock is off. Check the clock, then get a new token or a new key; if your organization policy forbids keys, use a federation file or GOOGLE_MANAGEMENT_CREDENTIALS=default",
  ],
  [403, /HTTPS URL/i, 'The receiver must be on https. Set PUBLIC_URL to an https URL'],
  [
    403,
    /spec-compliant delivery method/i,
    "Firebase owns this project's stream. Turn off Google sign-in in Firebase, wait an hour, and try again",
  ],
  [
    403,
    /could not be found/i,
    'The service account belongs to another project, or to a deleted one. Use one from the project that holds your OAuth clients',
  ],
  [403, /needs permission/i, 'The service account lacks a role. Grant it roles/riscconfigs.admin'],
  [
    403,
    /only be called by a service account/i,
    'Only a service account may call this API. Give gcloud --impersonate-service-account, or use an attached account, a federation file or a service-account key',
  ],
  [
    403,
    /insufficient authentication scopes/i,
    'The token lacks the scopes risc.configuration.readwrite, risc.status.readwrite and risc.verify. Give them to gcloud with --scopes, or add them to the access scopes of a Compute Engine VM',
  ],
  [
    403,
    /project's domains/i,
    "The receiver (--url or PUBLIC_URL) is not on one of the project's domains. Add its domain to the authorized domains of the OAuth consent screen",
  ],
  [403, /at least one OAuth client/i, 'The project has no OAuth client. Create one'],
  [
    403,
    /Unsupported status|Invalid status/i,
    'A stream can only be enabled or disabled. Use `riscgate stream enable` or `disable`',
  ],
  [404, /RISC configuration/i, 'The project has no stream yet. Run `riscgate stream register`'],
];

const errorBody = z.object({ error: z.object({ message: z.string() }) });

function messageIn(body: string): string {
  let message = body;
  try {
    message = errorBody.parse(JSON.parse(body)).error.message;
  } catch {
    // Not Google's usual shape: the body itself is the best there is.
  }
  return message.replace(/[\s\p{Cc}]+/gu, ' ').trim();
}

export class StreamError extends SetupError {
  readonly unregistered: boolean;

  constructor(status: number, body: string) {
    const errorText = messageIn(body);
    const explanation =
      KNOWN.find(([code, words]) => code === status && words.test(errorText))?.[2] ??
      (isTransientStatus(status)
        ? "Google's stream API is failing. Try again later"
        : 'Google refused the call. Check that the project has the RISC API enabled');
    super(`${explanation}. (Google answered ${status}: ${errorText.slice(0, 300)})`);
    this.unregistered = status === 404 && /RISC configuration/i.test(errorText);
  }
}
