import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { join } from 'node:path';
import { text as readText } from 'node:stream/consumers';
import { findBinary } from '../../scripts/harness/binaries.js';
import { startChild } from '../../scripts/harness/child.js';
import { scratchFolder } from '../../scripts/harness/folder.js';
import { reservePort } from '../../scripts/harness/port.js';
import { recipe } from '../../scripts/harness/recipes.js';
import { until } from '../../scripts/harness/wait.js';
import { start } from './app.js';
import { startEndpoint } from './endpoint.js';

export const PROXIES = ['nginx', 'caddy', 'traefik'];

/** Replaces a part that must be there, so that a reworded recipe cannot go untested. */
export function edit(text, part, replacement) {
  const edited = text.replace(part, replacement);
  if (edited === text) throw new Error(`the recipe has no ${part}`);
  return edited;
}

export const printedRecipe = (proxy) =>
  recipe({ nginx: 'auth_request', caddy: 'forward_auth', traefik: 'forwardAuth:' }[proxy]);

/** The recipe with the line from the docs that opens it to Ann and Bob alone. */
export function narrowedRecipe(proxy) {
  const row = new RegExp(`^\\| ${proxy} +\\| \`(.*)\``, 'im');
  const [, line] = row.exec(readFileSync('docs/guides/proxies.md', 'utf8'));
  return edit(printedRecipe(proxy), /\S+ \S*\/forward-auth\S*/, line);
}

export function releasedRecipe(proxy) {
  const file = { nginx: 'nginx.conf', caddy: 'Caddyfile', traefik: 'traefik.yml' }[proxy];
  const released = readFileSync(`test/releases/d6b29c5/recipes/${file}`, 'utf8');
  if (proxy !== 'traefik') return released;
  // That release printed only the middleware, so today's recipe gives the rest.
  const middleware = / {4}riscgate:\n {6}forwardAuth:\n( {8}.*\n)+/;
  const whole = edit(printedRecipe(proxy), middleware, middleware.exec(released)[0]);
  return edit(whole, 'drop-forwarded-method, ', '');
}

function nginx({ folder, port, text }) {
  const temps = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'];
  const config = `daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
    http { access_log off; ${temps.map((name) => `${name}_temp_path ${name};`).join(' ')}
    server { listen 127.0.0.1:${port}; ${edit(text, 'location / {', '$& client_max_body_size 50m;')} } }`;
  writeFileSync(join(folder, 'nginx.conf'), config);
  return startChild(findBinary('nginx'), ['-p', folder, '-e', 'stderr', '-c', 'nginx.conf']);
}

function caddy({ folder, port, text }) {
  const site = edit(text, 'app.example.com {', `http://localhost:${port} {\nbind 127.0.0.1`);
  writeFileSync(join(folder, 'Caddyfile'), `{\nadmin off\n}\n${site}`);
  return startChild(findBinary('caddy'), ['run'], {
    cwd: folder,
    env: { HOME: folder, PATH: process.env.PATH },
  });
}

function traefik({ folder, port, text, tls }) {
  const localize = (config) =>
    config.replaceAll('/etc/traefik', folder).replaceAll('app.example.com', 'localhost');
  let config = edit(recipe('entryPoints:'), "':443'", `127.0.0.1:${port}`);
  if (tls !== 'proxy') {
    const trusted = tls === 'balancer' ? 'forwardedHeaders: { trustedIPs: [127.0.0.1] }' : '';
    config = edit(config, /http: \{ tls.*/, trusted);
  }
  const offline = 'global: { checkNewVersion: false, sendAnonymousUsage: false }\n';
  writeFileSync(join(folder, 'traefik.yml'), offline + localize(config));
  writeFileSync(join(folder, 'routes.yml'), localize(text));
  return startChild(findBinary('traefik'), [`--configFile=${join(folder, 'traefik.yml')}`]);
}

async function makeCertificate(folder) {
  const making = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost
    -addext subjectAltName=DNS:localhost -keyout key.pem -out cert.pem`;
  await startChild(findBinary('openssl'), making.split(/\s+/), { cwd: folder }).exited;
  return {
    key: readFileSync(join(folder, 'key.pem')),
    cert: readFileSync(join(folder, 'cert.pem')),
  };
}

/** Ends TLS as a cloud's balancer does: it adds two headers, and passes the caller's on. */
async function startBalancer(t, certificate, port) {
  const server = https.createServer(certificate, (request, response) => {
    const { method, url: path } = request;
    const added = { 'x-forwarded-proto': 'https', 'x-forwarded-for': '203.0.113.7' };
    const headers = { ...request.headers, ...added };
    const onward = http.request({ host: '127.0.0.1', port, method, path, headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    );
    request.pipe(onward).on('error', () => response.writeHead(502).end());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close().closeAllConnections());
  return server.address().port;
}

/**
 * riscgate and an app behind a real proxy, set up by the recipe in the docs or by `text`.
 * `tls` says who ends TLS, if anyone: a 'balancer' in front, or (for Traefik) the 'proxy'.
 */
export async function behind(t, proxy, env = {}, { text = printedRecipe(proxy), tls = '' } = {}) {
  const [port, gatePort] = [await reservePort(), await reservePort()];
  const folder = scratchFolder();
  const certificate = tls ? await makeCertificate(folder) : undefined;
  const publicPort = tls === 'balancer' ? await startBalancer(t, certificate, port) : port;
  const url = `${tls ? 'https' : 'http'}://localhost:${publicPort}`;
  const app = await startEndpoint(t);
  const gate = await start(t, { PUBLIC_URL: `${url}/auth`, TRUST_PROXY: 'loopback', ...env });
  await gate.server.listen({ host: '127.0.0.1', port: gatePort });
  const withPorts = text.replace(
    /:(3000|8080)\b/g,
    (_, which) => `:${which === '3000' ? gatePort : app.port}`,
  );
  const child = { nginx, caddy, traefik }[proxy]({ folder, port, text: withPorts, tls });
  t.teardown(() => child.stop('SIGKILL'));

  /** Unlike fetch, it sends any header as it is given, and trusts our certificate. */
  async function ask(path, headers = {}, method = 'GET') {
    const options = { method, headers, ca: certificate?.cert, agent: false };
    const [response] = await once(
      (tls ? https : http).request(url + path, options).end(),
      'response',
    );
    return {
      status: response.statusCode,
      headers: response.headers,
      body: await readText(response),
    };
  }
  await until('the proxy', async () => (await ask('/auth/healthz')).status === 200);
  return { ...gate, url, app, ask };
}
