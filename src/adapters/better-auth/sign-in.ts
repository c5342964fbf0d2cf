// Sends each Google ID token that better-auth accepts to `admit`, once for each request.
import type { Account, AuthContext, GenericEndpointContext } from 'better-auth';
import { APIError } from 'better-auth/api';
import { describeError, RiscgateError } from '../../domain/errors.js';
import type { Stamp } from '../../domain/stamp.js';
import { isRecord } from '../../domain/text.js';
import type { Riscgate } from '../../wiring/gate-types.js';
import { isGoogleToken } from '../google-token.js';

type Gate = Pick<Riscgate, 'admit'>;
type Call = Pick<GenericEndpointContext, 'context' | 'path' | 'params'> & { body?: unknown };

/** better-auth gives each call its own copy of the context, so this lasts for one request. */
const ADMITTED = Symbol('admitted');
type CallContext = AuthContext & { [ADMITTED]?: { idToken: unknown; stamp: Stamp } };

const TAKE_POSTED_TOKENS = ['/sign-in/social', '/link-social', '/one-tap/callback'];

/** The stamp of the Google sign-in that this request made, if it made one. */
export function admittedStamp(call: Call | null | undefined): Stamp | undefined {
  const context: CallContext | undefined = call?.context;
  return context?.[ADMITTED]?.stamp;
}

/** Asks before better-auth writes anything, so that a refused person leaves no user behind. */
export async function admitEarly(gate: Gate, { context, path, params, body }: Call): Promise<void> {
  if (TAKE_POSTED_TOKENS.includes(path) && isRecord(body)) {
    const idToken = isRecord(body.idToken) ? body.idToken.token : body.idToken;
    if (isGoogleToken(idToken)) await admit(gate, context, idToken);
  }

  const provider = context.socialProviders.find(({ id }) => id === params?.id);
  if (path !== '/callback/:id' || !provider) return;
  // The redirect flow shows its tokens to `getAccountFields`, and turns a throw into its error page.
  const options: typeof provider.options = {
    ...provider.options,
    async getAccountFields(tokens, user) {
      if (isGoogle(provider.id, tokens.idToken)) await admit(gate, context, tokens.idToken);
      return provider.options?.getAccountFields?.(tokens, user);
    },
  };
  context.socialProviders = [{ ...provider, options }, ...context.socialProviders];
}

/** Catches the routes of other plugins as they save the account. A token refresh names no provider. */
export async function admitAccount(
  gate: Gate,
  { providerId, idToken }: Partial<Account>,
  call: Call | null | undefined,
): Promise<void> {
  if (call && providerId && isGoogle(providerId, idToken)) await admit(gate, call.context, idToken);
}

/** A provider that is called `google` and gives no ID token goes to `admit` too, and is refused. */
function isGoogle(providerId: string, idToken: unknown): boolean {
  return providerId === 'google' || isGoogleToken(idToken);
}

async function admit(gate: Gate, context: CallContext, idToken?: string | null): Promise<void> {
  if (idToken && context[ADMITTED]?.idToken === idToken) return;
  try {
    const { stamp } = await gate.admit(idToken ?? '');
    context[ADMITTED] = { idToken, stamp };
  } catch (error) {
    if (!(error instanceof RiscgateError) || error.status >= 500) throw outage(context, error);
    context.logger.warn(`riscgate refused a Google sign-in: ${error.reason}`);
    throw new APIError(error.status as 401, { code: error.code, message: error.message });
  }
}

/** Logs why riscgate gave no answer, and gives the error for the visitor. */
export function outage({ logger }: AuthContext, error: unknown): APIError {
  logger.error(`riscgate could not answer: ${describeError(error)}`);
  return new APIError('SERVICE_UNAVAILABLE', {
    code: 'unavailable',
    message: 'Access cannot be checked now. Try again shortly.',
  });
}
