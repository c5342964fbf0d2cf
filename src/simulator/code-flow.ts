// Google's side of the OpenID authorization-code flow. There is no page: `login_hint` is the `sub`
// of the person who signs in.
import { createHash, randomUUID } from 'node:crypto';
import { unescape } from 'node:querystring';
import type { FastifyInstance } from 'fastify';
import { decodeJwt } from 'jose';
import { z } from 'zod';
import type { IdTokenClaims } from './claims.js';
import type { Grant, TokenRequest } from './token-endpoint.js';
import { ID_TOKEN_ISSUER, isOnThisMachine, type Clock } from './wire.js';

const CODE_SECONDS = 600;
const TOKEN_SECONDS = 3600;

const USERINFO_SCOPE = 'https://www.googleapis.com/auth/userinfo.';
const SIGN_IN_SCOPES = ['openid', `${USERINFO_SCOPE}email`, `${USERINFO_SCOPE}profile`];
const USERINFO_PATHS = ['/v1/userinfo', '/oauth2/v3/userinfo'];

/** Google answers with the full names of `email` and `profile`. */
function fullScopeNames(scope: string): string[] {
  return scope.split(' ').map((name) => name.replace(/^(email|profile)$/, `${USERINFO_SCOPE}$1`));
}

const authorizationQuery = z.object({
  client_id: z.string(),
  response_type: z.literal('code'),
  redirect_uri: z
    .url({ protocol: /^https?$/, abort: true })
    .refine((uri) => isOnThisMachine(new URL(uri)), 'must be on loopback'),
  scope: z
    .string()
    .transform(fullScopeNames)
    .refine(
      (names) => names.some((name) => SIGN_IN_SCOPES.includes(name)),
      'must hold openid, email or profile',
    ),
  login_hint: z.string('must be the sub of the person who signs in').min(1).max(255),
  state: z.string().optional(),
  nonce: z.string().optional(),
  code_challenge: z.string().optional(),
  code_challenge_method: z.enum(['plain', 'S256']).default('plain'),
});

type Authorization = z.infer<typeof authorizationQuery> & { expiresAt: number };

export interface CodeFlowNeeds {
  clientId: string;
  clock: Clock;
  idToken: (claims: IdTokenClaims) => Promise<string>;
}

function discovery(origin: string): object {
  return {
    issuer: ID_TOKEN_ISSUER,
    authorization_endpoint: `${origin}/o/oauth2/v2/auth`,
    token_endpoint: `${origin}/token`,
    userinfo_endpoint: `${origin}/v1/userinfo`,
    jwks_uri: `${origin}/oauth2/v3/certs`,
    response_types_supported: ['code'],
    subject_types_supported: ['public'],
    id_token_signing_alg_values_supported: ['RS256'],
    scopes_supported: ['openid', 'email', 'profile'],
    token_endpoint_auth_methods_supported: ['client_secret_post', 'client_secret_basic'],
    code_challenge_methods_supported: ['plain', 'S256'],
  };
}

/** Any secret will do, but there must be one. */
function isClient({ form, authorization = '' }: TokenRequest, clientId: string): boolean {
  const basic = /^Basic (.+)/i.exec(authorization)?.[1];
  const [id, secret] = basic
    ? Buffer.from(basic, 'base64').toString().split(':').map(unescape)
    : [form.get('client_id'), form.get('client_secret')];
  return id === clientId && Boolean(secret);
}

function meetsChallenge(asked: Authorization, verifier: string | null): boolean {
  if (verifier === null) return asked.code_challenge === undefined;
  const hashed = createHash('sha256').update(verifier).digest('base64url');
  return asked.code_challenge === (asked.code_challenge_method === 'S256' ? hashed : verifier);
}

/** Adds discovery, authorization and userinfo, and gives the grant for the token endpoint. */
export function codeFlow(server: FastifyInstance, needs: CodeFlowNeeds): Grant {
  const { clientId, clock, idToken } = needs;
  const codes = new Map<string, Authorization>();
  const people = new Map<string, { profile: object; expiresAt: number }>();

  server.get('/.well-known/openid-configuration', () => discovery(server.listeningOrigin));

  server.get('/o/oauth2/v2/auth', ({ query }, reply) => {
    const { data, error } = authorizationQuery.safeParse(query);
    if (!data) {
      const faults = error.issues.map(({ path, message }) => `${path.join('.')}: ${message}`);
      return reply
        .code(400)
        .send({ error: 'invalid_request', error_description: faults.join('; ') });
    }
    if (data.client_id !== clientId)
      return reply
        .code(401)
        .send({ error: 'invalid_client', error_description: 'Unknown client_id.' });
    const code = randomUUID();
    codes.set(code, { ...data, expiresAt: clock() + CODE_SECONDS * 1000 });
    const back = new URL(data.redirect_uri);
    back.searchParams.set('code', code);
    if (data.state !== undefined) back.searchParams.set('state', data.state);
    return reply.redirect(back.href);
  });

  for (const path of USERINFO_PATHS) {
    server.get<{ Querystring: { access_token?: string } }>(path, ({ headers, query }, reply) => {
      const bearer = /^Bearer (.+)/i.exec(headers.authorization ?? '')?.[1];
      const person = people.get(bearer ?? query.access_token ?? '');
      if (person && clock() < person.expiresAt) return reply.send(person.profile);
      return reply
        .code(401)
        .send({ error: 'invalid_request', error_description: 'Invalid Credentials' });
    });
  }

  return async (request) => {
    if (!isClient(request, clientId))
      return { error: 'invalid_client', error_description: 'Give the client_id and any secret.' };
    const { form } = request;
    const code = form.get('code') ?? '';
    const asked = codes.get(code);
    codes.delete(code);
    if (!asked || clock() >= asked.expiresAt)
      return { error: 'invalid_grant', error_description: 'The code is unknown, used or expired.' };
    if (form.get('redirect_uri') !== asked.redirect_uri)
      return {
        error: 'redirect_uri_mismatch',
        error_description: 'The code is for another redirect_uri.',
      };
    if (!meetsChallenge(asked, form.get('code_verifier')))
      return { error: 'invalid_grant', error_description: 'Invalid code verifier.' };

    const { login_hint: sub, nonce, scope } = asked;
    const token = await idToken({ sub, nonce, name: `User ${sub}` });
    const { name, email, email_verified } = decodeJwt(token);
    const accessToken = randomUUID();
    const expiresAt = clock() + TOKEN_SECONDS * 1000;
    people.set(accessToken, { profile: { sub, name, email, email_verified }, expiresAt });
    return {
      access_token: accessToken,
      token_type: 'Bearer',
      expires_in: TOKEN_SECONDS,
      // Google adds openid, and so the ID token, to a request for email or profile.
      scope: [...new Set(['openid', ...scope])].join(' '),
      id_token: token,
    };
  };
}
