import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fastify, type FastifyInstance } from 'fastify';
import { adminRoutes, type AdminFaults } from './admin-api.js';
import { createClaimWriter } from './claims.js';
import { codeFlow } from './code-flow.js';
import { newKeyFile, type Keys } from './service-account.js';
import type { Simulator } from './public-types.js';
import { createSigner } from './signer.js';
import { streamRoutes, type SimulatedStream } from './stream-api.js';
import { tokenRoute } from './token-endpoint.js';
import { tokeninfoRoute } from './tokeninfo.js';
import { EVENT_ISSUER, type Clock } from './wire.js';
import { createWorkspace, CUSTOMER, type SimulatedWorkspace } from './workspace.js';

export type { Simulator };

const CLIENT_ID = '1234567890-simulator.apps.googleusercontent.com';

/** With the faults that riscgate's own tests need. */
export type FullSimulator = Simulator & {
  stream: SimulatedStream;
  workspace: SimulatedWorkspace;
  adminApi: AdminFaults;
};

export interface SimulatorOptions {
  clientId?: string;
  clock?: Clock;
  /** Adds routes or hooks before it listens. */
  extend?: (server: FastifyInstance) => void;
}

export async function postEvent(receiverUrl: string, token: string): Promise<number> {
  const response = await fetch(receiverUrl, {
    method: 'POST',
    headers: { 'content-type': 'application/secevent+jwt' },
    body: token,
    // Followed, a redirect to the app's login page would pass for a 200.
    redirect: 'manual',
    signal: AbortSignal.timeout(20_000),
  });
  await response.arrayBuffer();
  return response.status;
}

export async function startSimulator(options: SimulatorOptions = {}): Promise<FullSimulator> {
  const { clientId = CLIENT_ID, clock = Date.now } = options;
  const { sign, rotateKeys, publicKeys } = await createSigner();
  const write = createClaimWriter(clientId, clock);
  const idToken: Simulator['idToken'] = (claims) => sign(write.idToken(claims));
  const eventToken: Simulator['eventToken'] = (event, about = {}) =>
    sign(write.event(event, about));
  const push: Simulator['push'] = async (receiverUrl, event, about) =>
    postEvent(receiverUrl, await eventToken(event, about));

  const server = fastify({ forceCloseConnections: true });
  options.extend?.(server);
  server.get('/oauth2/v3/certs', (_request, reply) =>
    reply.header('cache-control', 'public, max-age=21600').send({ keys: publicKeys() }),
  );
  server.get('/.well-known/risc-configuration', (_request, reply) =>
    reply
      .header('cache-control', 'public, max-age=3600')
      .send({ issuer: EVENT_ISSUER, jwks_uri: `${server.listeningOrigin}/oauth2/v3/certs` }),
  );
  const keys: Keys = new Map();
  const workspace = createWorkspace(clock);
  const admin = adminRoutes(server, workspace, keys, clock);
  tokenRoute(server, {
    'urn:ietf:params:oauth:grant-type:jwt-bearer': admin.grant,
    authorization_code: codeFlow(server, { clientId, clock, idToken }),
  });
  tokeninfoRoute(server, publicKeys, clock);
  const stream = streamRoutes(server, clock, keys, (url, state) =>
    push(url, 'verification', { state }),
  );
  const url = await server.listen({ host: '127.0.0.1', port: 0 });

  let folder: string | undefined;
  function workspaceEnv(): Record<string, string> {
    const keyFile = join((folder ??= mkdtempSync(join(tmpdir(), 'riscgate-key-'))), 'key.json');
    if (!existsSync(keyFile)) writeFileSync(keyFile, newKeyFile(keys));
    return {
      WORKSPACE_CUSTOMER_ID: CUSTOMER,
      WORKSPACE_POLL_INTERVAL: '1s',
      GOOGLE_APPLICATION_CREDENTIALS: keyFile,
    };
  }

  return {
    url,
    clientId,
    env: {
      GOOGLE_CLIENT_IDS: clientId,
      GOOGLE_JWKS_URL: `${url}/oauth2/v3/certs`,
      GOOGLE_RISC_DISCOVERY_URL: `${url}/.well-known/risc-configuration`,
      GOOGLE_RISC_API_URL: `${url}/v1beta`,
      GOOGLE_TOKENINFO_URL: `${url}/tokeninfo`,
      GOOGLE_ADMIN_API_URL: url,
      GOOGLE_OAUTH_TOKEN_URL: `${url}/token`,
    },
    idToken,
    eventToken,
    push,
    sign,
    rotateKeys,
    stream,
    workspace: { ...workspace, env: workspaceEnv },
    adminApi: admin.faults,
    close() {
      if (folder) rmSync(folder, { recursive: true, force: true });
      return server.close();
    },
  };
}
