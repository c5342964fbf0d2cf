// Load this module only for a federation or impersonation file: google-auth-library is large.
import { gaxios, GoogleAuth, Impersonated, type AuthClient } from 'google-auth-library';
import type { Keyless } from '../config/credentials-json.js';
import { parseJson } from '../domain/text.js';
import type { Token, TokenRequest } from './bearer-token.js';
import { callGoogle } from './call.js';
import { callError, libraryError, TokenError } from './token-errors.js';

const CLOUD_PLATFORM = 'https://www.googleapis.com/auth/cloud-platform';
const LIBRARY_TOKEN_URL = 'https://oauth2.googleapis.com/token';

/** Sends the library's requests as all of ours go: with our proxy rules, limits and retries. */
function createTransporter(credentials: Keyless, request: TokenRequest): gaxios.Gaxios {
  async function adapter<Data>(
    config: gaxios.GaxiosOptionsPrepared,
  ): Promise<gaxios.GaxiosResponse<Data>> {
    config.retryConfig = { retry: 0 };
    const url = config.url.href === LIBRARY_TOKEN_URL ? credentials.oauthTokenUrl : config.url.href;
    const httpRequest = {
      method: config.method,
      headers: Object.fromEntries(config.headers),
      body: config.body as string | URLSearchParams | undefined,
      // Plain HTTP is for a machine's own metadata service, whose tokens no proxy should see.
      direct: url.startsWith('http:'),
    };
    const response = await callGoogle(url, request.timeout, httpRequest, request.retries);
    if (response instanceof Error || response.status >= 300) {
      throw callError(credentials, url, httpRequest, response);
    }
    const data = config.responseType === 'text' ? response.text : parseJson(response.text);
    return Object.assign(new Response(), { config, data: data as Data });
  }
  return new gaxios.Gaxios({ adapter, noProxy: [/./] });
}

function clientFor(json: unknown, scopes: string[], transporter: gaxios.Gaxios): AuthClient {
  // The second option turns off the library's debug log, which prints tokens.
  const options = { transporter, useAuthRequestParameters: false };
  // Unlike getClient, fromJSON looks for no project, so it neither probes nor runs gcloud.
  const client = new GoogleAuth({ scopes }).fromJSON(json as object, options);
  // The library gives its calls to the Security Token Service a transporter of their own.
  if ('stsCredential' in client) Object.assign(client['stsCredential'], { transporter });
  return client;
}

function createClient(credentials: Keyless, request: TokenRequest): AuthClient {
  const { kind, json, email, iamOrigin } = credentials;
  const transporter = createTransporter(credentials, request);
  if (kind === 'federation') return clientFor(json, request.scopes, transporter);
  return new Impersonated({
    sourceClient: clientFor(json.source_credentials, [CLOUD_PLATFORM], transporter),
    targetPrincipal: email,
    targetScopes: request.scopes,
    delegates: json.delegates as string[] | undefined,
    endpoint: iamOrigin,
  });
}

/** The library's errors hold the request and may quote a token, so none of them leaves here. */
export async function impersonate(credentials: Keyless, request: TokenRequest): Promise<Token> {
  try {
    const client = createClient(credentials, request);
    const { token } = await client.getAccessToken();
    if (!token || !/^[!-~]+$/.test(token)) throw new Error('no token');
    return { value: token, lifetime: (client.credentials.expiry_date || 0) - Date.now() };
  } catch (error) {
    request.retries.signal?.throwIfAborted();
    const { cause } = error as Error;
    throw cause instanceof TokenError ? cause : libraryError(credentials, error);
  }
}
