// Stand-ins for Google's Security Token Service, IAM Credentials API and metadata server, and for
// the APIs that take their tokens. They are written from Google's reference, not from the product.
import { randomUUID } from 'node:crypto';
import { startEndpoint } from './endpoint.js';
import { fileWith } from './files.js';

export const ROBOT = 'robot@project.iam.gserviceaccount.com';
export const SECRET = 'hunter2';
const AUDIENCE =
  '//iam.googleapis.com/projects/1/locations/global/workloadIdentityPools/pool/providers/ci';
const GENERATE = `/v1/projects/-/serviceAccounts/${ROBOT}:generateAccessToken`;
const METADATA = '/computeMetadata/v1/instance/service-accounts/default/token';

export async function startKeyless(t) {
  const endpoint = await startEndpoint(t);
  const { url } = endpoint;
  const subjectToken = `${SECRET}-workload`;
  const sourceToken = `${SECRET}-source`;
  const refreshToken = `${SECRET}-refresh`;
  const granted = new Map();
  /** By path, a function from the request to the status and body that replace the usual ones. */
  const faults = {};

  function grant(scopes) {
    const token = `${SECRET}-${randomUUID()}`;
    granted.set(token, scopes);
    return token;
  }

  function respond({ headers, body }, { pathname, searchParams }, method) {
    const form = new URLSearchParams(body);
    const bearer = headers.authorization?.replace('Bearer ', '');
    const source = [200, { access_token: sourceToken, expires_in: 3600 }];
    const badGrant = [400, { error: 'invalid_grant' }];
    if (pathname === '/identity') return [200, { value: subjectToken }];
    if (pathname === '/aws/session') return method === 'PUT' ? [200, 'session'] : [405, ''];
    if (pathname.startsWith('/aws/') && headers['x-aws-ec2-metadata-token'] !== 'session')
      return [401, ''];
    if (pathname === '/aws/zone') return [200, 'eu-west-1b'];
    if (pathname === '/aws/roles') return [200, 'app'];
    if (pathname === '/aws/roles/app') return [200, { AccessKeyId: 'ID', SecretAccessKey: SECRET }];
    if (pathname === '/sts') {
      const subject = form.get('subject_token');
      const known = subject === subjectToken || subject.includes('AWS4-HMAC-SHA256');
      return known && form.get('audience') === AUDIENCE ? source : badGrant;
    }
    if (pathname === '/token')
      return form.get('refresh_token') === refreshToken || form.has('assertion')
        ? source
        : badGrant;
    if (pathname === GENERATE && bearer === sourceToken) {
      const expireTime = new Date(Date.now() + 3_600_000).toISOString();
      return [200, { accessToken: grant(JSON.parse(body).scope), expireTime }];
    }
    if (pathname === METADATA && headers['metadata-flavor'] === 'Google') {
      const token = grant(searchParams.get('scopes').split(','));
      return [200, { access_token: token, expires_in: 3600 }];
    }
    if (!granted.has(bearer)) return [401, {}];
    keyless.scopesSeen = granted.get(bearer);
    return [200, { status: 'enabled', id: 'ana', primaryEmail: 'ana@example.com' }];
  }

  endpoint.answer = (response) => {
    const request = endpoint.received.at(-1);
    const target = new URL(request.url, url);
    const [status, body] =
      faults[target.pathname]?.(request) ?? respond(request, target, response.req.method);
    response.writeHead(status, { 'metadata-flavor': keyless.flavor });
    response.end(typeof body === 'string' ? body : JSON.stringify(body));
  };

  const federation = {
    type: 'external_account',
    audience: AUDIENCE,
    subject_token_type: 'urn:ietf:params:oauth:token-type:jwt',
    token_url: `${url}/sts`,
    service_account_impersonation_url: url + GENERATE,
    credential_source: { file: fileWith(subjectToken) },
  };
  const keyless = {
    url,
    endpoint,
    faults,
    granted,
    grant,
    flavor: 'Google',
    scopesSeen: undefined,
    paths: { sts: '/sts', oauth: '/token', iam: GENERATE, metadata: METADATA },
    federation,
    impersonation: {
      type: 'impersonated_service_account',
      service_account_impersonation_url: url + GENERATE,
      delegates: [],
      source_credentials: {
        type: 'authorized_user',
        client_id: 'gcloud',
        client_secret: `${SECRET}-client`,
        refresh_token: refreshToken,
      },
    },
    env: {
      GCE_METADATA_HOST: `127.0.0.1:${endpoint.port}`,
      GOOGLE_OAUTH_TOKEN_URL: `${url}/token`,
      GOOGLE_RISC_API_URL: `${url}/v1beta`,
      GOOGLE_ADMIN_API_URL: url,
      GOOGLE_JWKS_URL: `${url}/certs`,
      GOOGLE_RISC_DISCOVERY_URL: `${url}/discovery`,
      GOOGLE_TOKENINFO_URL: `${url}/tokeninfo`,
      GOOGLE_CLIENT_IDS: '1-a.apps.googleusercontent.com',
      WORKSPACE_CUSTOMER_ID: 'C01abc234',
    },
  };
  return keyless;
}
