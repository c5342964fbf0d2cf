import { SetupError } from '../domain/errors.js';
import type { ServiceAccount } from './key-file.js';

/** How riscgate proves to Google's APIs that it is a service account. */
export type Credentials =
  ({ kind: 'key' } & ServiceAccount) | { kind: 'access-token'; token: string };

export function requireCredentials(credentials: Credentials | undefined): Credentials {
  if (credentials) return credentials;
  throw new SetupError(
    "GOOGLE_APPLICATION_CREDENTIALS is not set. Set it to the path of a service account's JSON key.",
  );
}
