import { SetupError } from '../../domain/errors.js';

/**
 * `{ ...wrapped, jwt }` and the like take a part of the adapter away. So each part checks that the
 * others have run, and throws this if one has not.
 */
export function partWasReplaced(): SetupError {
  return new SetupError(
    'The adapter, callbacks, jwt or session options were changed after withRiscgate, so sessions would be unprotected. Apply withRiscgate last, to the whole configuration.',
  );
}
