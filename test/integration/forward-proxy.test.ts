import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import * as http from 'node:http';
import * as https from 'node:https';
import { connect } from 'node:net';
import { join } from 'node:path';
import t from 'tap';
import { fetchText } from '../../dist/network/fetch-text.js';
import { proxyFor } from '../../dist/network/proxy.js';
import { startSimulator } from '../../dist/testing.js';
import { startChild } from '../../scripts/harness/child.js';
import { scratchFolder } from '../../scripts/harness/folder.js';
import { reservePort } from '../../scripts/harness/port.js';
import { riscgate } from '../../scripts/harness/riscgate.js';
import { until } from '../../scripts/harness/wait.js';
import { start } from '../support/app.js';
import { startEndpoint, WEBHOOK_SECRET } from '../support/endpoint.js';

const LOGIN = 'user:hunter2%40%23';
const AUTHORIZATION = `Basic ${btoa('user:hunter2@#')}`;

function setVariables(variables) {
  for (const name of Object.keys(process.env)) if (/_proxy$/i.test(name)) delete process.env[name];
  Object.assign(process.env, variables);
}
setVariables({});

const folder = scratchFolder();
const [keyFile, certFile] = [join(folder, 'key.pem'), join(folder, 'cert.pem')];
const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test';
const names = ['-addext', 'subjectAltName=DNS:keys.test,DNS:localhost,IP:127.0.0.1,IP:192.0.2.1'];
const files = ['-keyout', keyFile, '-out', certFile];
execFileSync('openssl', [...request.split(' '), ...names, ...files], { stdio: 'ignore' });
const tls = { key: readFileSync(keyFile), cert: readFileSync(certFile) };

async function listening(t, server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close().closeAllConnections());
  return server.address().port;
}

/** A forward proxy that resolves no name: whatever is asked for, it goes to these loopback ports. */
async function startProxy(t, ports, server = http.createServer()) {
  const asked = [];
  function admits({ method, url, headers }) {
    asked.push(`${method} ${url}`);
    return headers['proxy-authorization'] === AUTHORIZATION;
  }
  server.on('request', (request, response) => {
    if (!admits(request)) return response.writeHead(407).end();
    const { method, headers, url } = request;
    const to = { host: '127.0.0.1', port: ports.plain, path: new URL(url).pathname };
    const relay = (answer) => answer.pipe(response.writeHead(answer.statusCode));
    request.pipe(http.request({ ...to, method, headers }, relay));
  });
  server.on('connect', (request, socket) => {
    socket.on('error', () => undefined);
    if (!admits(request)) return socket.end('HTTP/1.1 407 Who are you\r\n\r\n');
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    const onward = connect(ports.secure, '127.0.0.1').on('error', () => undefined);
    socket.pipe(onward).pipe(socket);
  });
  return { asked, address: `127.0.0.1:${await listening(t, server)}` };
}

t.test('a server reaches keys and webhooks through the proxies that it is given', async (t) => {
  const google = await startSimulator();
  t.teardown(() => google.close());
  const keys = await (await fetch(google.env.GOOGLE_JWKS_URL)).text();
  const seen = [];
  const keyServer = https.createServer(tls, ({ headers, socket }, response) => {
    seen.push([headers.host, socket.servername, headers['proxy-authorization']]);
    response.end(keys);
  });
  const endpoint = await startEndpoint(t);
  const ports = { secure: await listening(t, keyServer), plain: endpoint.port };
  const plain = await startProxy(t, ports);
  const secure = await startProxy(t, ports, https.createServer(tls));

  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'secret'), `${WEBHOOK_SECRET}\n`);
  const lines = [`https_proxy=https://${LOGIN}@${secure.address}`, 'WEBHOOK_SECRET_FILE=secret'];
  writeFileSync(join(cwd, '.env'), [...lines, `http_proxy=https://${secure.address}`].join('\n'));
  const env = {
    ...google.env,
    PORT: `${await reservePort()}`,
    LOG_LEVEL: 'trace',
    NODE_EXTRA_CA_CERTS: certFile,
    HTTP_PROXY: `${LOGIN}@${plain.address}`,
    GOOGLE_JWKS_URL: 'https://keys.test/certs',
    WEBHOOK_URL: 'http://app.test/hook',
  };
  const server = riscgate(['serve'], env, { cwd });
  await server.printed('riscgate is ready');
  const url = `http://127.0.0.1:${env.PORT}`;
  const body = new URLSearchParams({ idToken: await google.idToken({ sub: '1' }) });
  t.equal((await fetch(`${url}/tokensignin`, { method: 'POST', body })).status, 200);
  t.equal(await google.push(`${url}/risc/events`, 'sessions-revoked', { sub: '1' }), 202);
  await until('a webhook', () => endpoint.received.length);

  t.same(secure.asked, ['CONNECT keys.test:443']);
  t.same(seen, [['keys.test', 'keys.test', undefined]]);
  t.same([...new Set(plain.asked)], ['POST http://app.test/hook'], 'loopback is reached directly');
  t.notMatch(JSON.stringify(await server.stop()), 'hunter2');

  setVariables({ HTTPS_PROXY: `http://${LOGIN}@${plain.address}` });
  await t.rejects(fetchText('https://keys.test/', 20_000), /self.signed/, 'TLS is still checked');
});

t.test("a proxy's failure names the variable, and never the password", async (t) => {
  const { address } = await startProxy(t, {});
  for (const [value, message] of [
    [`http://user:hunter2@${address}`, /PROXY failed: it answered 407/],
    [`http://user:hunter2@127.0.0.1:${await reservePort()}`, /PROXY failed: .*ECONNREFUSED/],
    [`socks5://user:hunter2@${address}`, /PROXY must look like/],
    [`http://${address}/hunter2@${address}`, /percent-encoded/],
  ]) {
    setVariables({ HTTPS_PROXY: value, http_proxy: value });
    for (const url of ['https://keys.test/', 'http://app.test/']) {
      const error = await fetchText(url, 20_000).catch((error) => error);
      t.match(error.message, message);
      t.notMatch(error.stack, 'hunter2');
    }
  }
});

t.test("a refused CONNECT is never taken for the target's response", async (t) => {
  for (const status of [204, 302, 403, 502]) {
    const refusing = http.createServer().on('connect', (_request, socket) => {
      socket.end(`HTTP/1.1 ${status} No\r\ncontent-length: 2\r\n\r\n{}`);
    });
    setVariables({ HTTPS_PROXY: `127.0.0.1:${await listening(t, refusing)}` });
    const { message } = await fetchText('https://keys.test/', 20_000).catch((error) => error);
    t.equal(message, `the proxy in HTTPS_PROXY failed: it answered ${status}`);
  }
});

t.test("in a tunnel, the certificate must name the target's IP address", async (t) => {
  const target = https.createServer(tls, (_request, response) => response.end('reached'));
  const { address } = await startProxy(t, { secure: await listening(t, target) });
  const env = { HTTPS_PROXY: `${LOGIN}@${address}`, NODE_EXTRA_CA_CERTS: certFile };
  async function outcomeAt(host) {
    const input = `import './scripts/test/loopback-only.ts';
      import { fetchText } from './dist/network/fetch-text.js';
      const { text, code } = await fetchText('https://${host}/', 20_000).catch((error) => error);
      console.log(text ?? code);`;
    const args = ['--import=tsx', '--input-type=module'];
    return (await startChild(process.execPath, args, { env, input }).exited).stdout.trim();
  }
  t.strictSame(
    { named: await outcomeAt('192.0.2.1'), other: await outcomeAt('192.0.2.2') },
    { named: 'reached', other: 'ERR_TLS_CERT_ALTNAME_INVALID' },
  );
});

t.test('a proxy that never answers keeps no connection open', async (t) => {
  const held = [];
  const silent = http
    .createServer()
    .on('connect', (_request, socket) => held.push(socket.resume()));
  setVariables({ HTTPS_PROXY: `127.0.0.1:${await listening(t, silent)}` });
  await t.rejects(fetchText('https://keys.test/', 1000), /timeout/);
  await until('the connection to end', () => held[0].readableEnded);
  held[0].destroy();
});

t.test('NO_PROXY takes names, ports, addresses and ranges', async (t) => {
  for (const [list, url, direct] of [
    ['', 'https://app.test', false],
    ['', 'https://localhost', true],
    ['', 'https://[::1]:8443', true],
    ['*', 'https://app.test', true],
    ['other.test, APP.test', 'https://eu.app.test', true],
    ['.app.test', 'https://app.test', true],
    ['*.app.test', 'https://eu.app.test', true],
    ['app.test', 'https://myapp.test', false],
    ['app.test:443', 'https://app.test', true],
    ['app.test:8443', 'https://app.test', false],
    ['::1,192.0.2.0/24', 'https://192.0.2.7', true],
    ['192.0.2.0/24', 'https://198.51.100.7', false],
    ['192.0.2.0/99,2.7', 'https://192.0.2.7', false],
    ['2001:db8::7', 'https://[2001:db8::7]', true],
    ['[2001:db8::7]:443', 'https://[2001:db8::7]', true],
  ]) {
    for (const name of ['NO_PROXY', 'no_proxy']) {
      setVariables({ HTTPS_PROXY: '127.0.0.1:1', [name]: list });
      t.equal(proxyFor(new URL(url)) === undefined, direct, `${name}=${list} for ${url}`);
    }
  }
});

t.test('behind a balancer that ends TLS, the way back is kept', async (t) => {
  const { send } = await start(t, { PUBLIC_URL: 'https://app.example.com/auth' });
  const seen = {
    accept: 'text/html',
    'x-original-url': 'http://app.example.com/deep?x=1',
    'x-forwarded-proto': 'https',
  };
  for (const headers of [seen, { ...seen, 'x-forwarded-host': 'app.example.com' }]) {
    const { location } = (await send('GET', '/forward-auth', headers)).headers;
    t.equal(new URL(location).searchParams.get('return_to'), 'https://app.example.com/deep?x=1');
  }
});
