// riscgate's simulator, with a page from which the visitor plays Google.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { startSimulator } from 'riscgate/testing';
import { tourPage } from './page.mjs';

const USER = '42';
const ADMIN = { sub: '1', email: 'admin@example.com', hd: 'example.com' };

/** Gives the page's `url`, and the `env` with which the app at `appUrl` trusts this Google. */
export async function startGoogle(appUrl) {
  const simulator = await startSimulator();
  const csrfToken = randomUUID();

  const routes = {
    async 'GET /'(query, response) {
      const adminToken = await simulator.idToken(ADMIN);
      const status = Number(query.get('status'));
      response.setHeader('content-type', 'text/html; charset=utf-8');
      // Cookies ignore ports, so riscgate gets this one as it would get that of Google's script.
      response.setHeader('set-cookie', `g_csrf_token=${csrfToken}; Path=/`);
      response.end(tourPage({ appUrl, adminToken, csrfToken, status }));
    },
    async 'POST /hijack'(_query, response) {
      const receiver = `${appUrl}/api/riscgate/risc/events`;
      const status = await simulator.push(receiver, 'account-disabled:hijacking', { sub: USER });
      response.writeHead(303, { location: `/?status=${status}` }).end();
    },
    async 'GET /.well-known/openid-configuration'(_query, response) {
      const answer = await fetch(`${simulator.url}/.well-known/openid-configuration`);
      const discovery = { ...(await answer.json()), authorization_endpoint: `${url}/authorize` };
      response.setHeader('content-type', 'application/json');
      response.end(JSON.stringify(discovery));
    },
    // The simulator has no account chooser: `login_hint` says who signs in.
    async 'GET /authorize'(query, response) {
      if (!query.has('login_hint')) query.set('login_hint', USER);
      response.writeHead(302, { location: `${simulator.url}/o/oauth2/v2/auth?${query}` }).end();
    },
  };

  const server = createServer(async (request, response) => {
    try {
      const { pathname, searchParams } = new URL(request.url, url);
      const route = routes[`${request.method} ${pathname}`];
      if (route) await route(searchParams, response);
      else response.writeHead(404).end();
    } catch (error) {
      response.writeHead(500, { 'content-type': 'text/plain' }).end(String(error));
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://localhost:${server.address().port}`;

  return {
    url,
    simulator,
    env: {
      ...simulator.env,
      PUBLIC_URL: appUrl,
      ADMIN_EMAILS: ADMIN.email,
      AUTH_URL: appUrl,
      AUTH_SECRET: randomUUID(),
      AUTH_GOOGLE_ID: simulator.clientId,
      AUTH_GOOGLE_SECRET: 'simulated',
      DEMO_GOOGLE_URL: url,
      NODE_OPTIONS: `--import=${new URL('reroute.mjs', import.meta.url)}`,
      NEXT_TELEMETRY_DISABLED: '1',
    },
    async close() {
      server.close();
      server.closeAllConnections();
      await simulator.close();
    },
  };
}
