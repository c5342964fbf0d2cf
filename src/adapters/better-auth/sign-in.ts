// Sends each Google ID token that better-auth accepts to `admit`, once for each request.
import type { Account, AuthContext, GenericEndpointContext } from 'better-auth';
// A named import of `getIP` would fail in an older better-auth, before we could ask for an upgrade.
import * as api from 'better-auth/api';
import type { Device } from '../../domain/device.js';
import { describeError, RiscgateError } from '../../domain/errors.js';
import type { Stamp } from '../../domain/stamp.js';
import { isRecord } from '../../domain/text.js';
import type { Riscgate } from '../../wiring/gate-types.js';
import { isGoogleToken } from '../google-token.js';

type Gate = Pick<Riscgate, 'admit'>;
type Call = Pick<GenericEndpointContext, 'context' | 'path' | 'params' | 'headers' | 'request'> & {
  body?: unknown;
};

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
export async function admitEarly(gate: Gate, call: Call): Promise<void> {
  const { context, path, params, body } = call;
  if (TAKE_POSTED_TOKENS.includes(path) && isRecord(body)) {
    const idToken = isRecord(body.idToken) ? body.idToken.token : body.idToken;
    if (isGoogleToken(idToken)) await admit(gate, call, idToken);
  }

  const provider = context.socialProviders.find(({ id }) => id === params?.id);
  if (path !== '/callback/:id' || !provider) return;
  // The redirect flow shows its tokens to `getAccountFields`, and turns a throw into its error page.
  const options: typeof provider.options = {
    ...provider.options,
    async getAccountFields(tokens, user) {
      if (isGoogle(provider.id, tokens.idToken)) await admit(gate, call, tokens.idToken);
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
  if (call && providerId && isGoogle(providerId, idToken)) await admit(gate, call, idToken);
}

/** A provider that is called `google` and gives no ID token goes to `admit` too, and is refused. */
function isGoogle(providerId: string, idToken: unknown): boolean {
  return providerId === 'google' || isGoogleToken(idToken);
}

/** The IP address is found by better-auth's own rules, in `advanced.ipAddress`. */
function deviceOf({ context, request, headers = request?.headers }: Call): Device {
  if (!headers) return {};
  try {
    // By default it cuts an IPv6 address to its /64.
    const ipAddress = { ...context.options.advanced?.ipAddress, ipv6Subnet: 128 };
    const ip = api.getIP(headers, { advanced: { ipAddress } });
    // In development and in tests, it gives 127.0.0.1 for an IP address that it does not know.
    return { ip: ip === '127.0.0.1' ? null : ip, userAgent: headers.get('user-agent') };
  } catch (error) {
    context.logger.warn(`riscgate could not learn a sign-in's device: ${describeError(error)}`);
    return {};
  }
}

async function admit(gate: Gate, call: Call, idToken?: string | null): Promise<void> {
  const context: CallContext = call.context;
  if (idToken && context[ADMITTED]?.idToken === idToken) return;
  try {
    const { stamp } = await gate.admit(idToken ?? '', deviceOf(call));
    context[ADMITTED] = { idToken, stamp };
  } catch (error) {
    if (!(error instanceof RiscgateError) || error.status >= 500) throw outage(context, error);
    context.logger.warn(`riscgate refused a Google sign-in: ${error.reason}`);
    throw new api.APIError(error.status as 401, { code: error.code, message: error.message });
  }
}

/** Logs why riscgate gave no answer, and gives the error for the visitor. */
export function outage({ logger }: AuthContext, error: unknown): api.APIError {
  logger.error(`riscgate could not answer: ${describeError(error)}`);
  return new api.APIError('SERVICE_UNAVAILABLE', {
    code: 'unavailable',
    message: 'Access cannot be checked now. Try again shortly.',
  });
}
