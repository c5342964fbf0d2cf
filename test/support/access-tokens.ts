// A front for the simulator's stream API that takes access tokens, as Google's does.
import { createPrivateKey, randomUUID } from 'node:crypto';
import { SignJWT } from 'jose';
import { STREAM_AUDIENCE } from '../../dist/simulator/wire.js';
import { serveFetch } from './stream.js';

const RISC = 'https://www.googleapis.com/auth/risc';
const SCOPE_FOR = {
  '/v1beta/stream': `${RISC}.configuration.readwrite`,
  '/v1beta/stream:update': `${RISC}.configuration.readwrite`,
  '/v1beta/stream/status': `${RISC}.status.readwrite`,
  '/v1beta/stream/status:update': `${RISC}.status.readwrite`,
  '/v1beta/stream:verify': `${RISC}.verify`,
};

const refuse = (status, message) => Response.json({ error: { message } }, { status });

export async function acceptAccessTokens(t, google) {
  const { client_email: email, ...key } = JSON.parse(google.stream.newKeyFile());
  const iat = Math.floor(Date.now() / 1000);
  const signed = await new SignJWT({
    iss: email,
    sub: email,
    aud: STREAM_AUDIENCE,
    iat,
    exp: iat + 3600,
  })
    .setProtectedHeader({ alg: 'RS256', kid: key.private_key_id })
    .sign(createPrivateKey(key.private_key));
  const grants = new Map();

  const origin = await serveFetch(t, async (request) => {
    const { pathname } = new URL(request.url);
    const grant = grants.get(request.headers.get('authorization'));
    if (!grant) return refuse(401, 'Unauthorized.');
    if (!grant.scopes.includes(SCOPE_FOR[pathname]))
      return refuse(403, 'Request had insufficient authentication scopes.');
    if (grant.isPerson) return refuse(403, 'This API can only be called by a service account.');
    return fetch(google.url + pathname, {
      method: request.method,
      headers: { authorization: `Bearer ${signed}`, 'content-type': 'application/json' },
      body: (await request.text()) || undefined,
    });
  });

  return {
    env: { GOOGLE_RISC_API_URL: `${origin}/v1beta` },
    grant({ scopes = Object.values(SCOPE_FOR), isPerson = false } = {}) {
      const token = `ya29.c.${randomUUID()}`;
      grants.set(`Bearer ${token}`, { scopes, isPerson });
      return token;
    },
  };
}
