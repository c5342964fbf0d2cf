import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findBinary } from '../../scripts/harness/binaries.js';
import { startChild } from '../../scripts/harness/child.js';
import { scratchFolder } from '../../scripts/harness/folder.js';
import { reservePort } from '../../scripts/harness/port.js';
import { recipe } from '../../scripts/harness/recipes.js';
import { until } from '../../scripts/harness/wait.js';
import { start } from './app.js';
import { startEndpoint } from './endpoint.js';

function nginx(folder, port, withPorts) {
  const temps = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'];
  const config = `daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
    http { access_log off; ${temps.map((name) => `${name}_temp_path ${name};`).join(' ')}
    server { listen 127.0.0.1:${port}; ${withPorts(recipe('auth_request').replace('location / {', '$& client_max_body_size 50m;'))} } }`;
  writeFileSync(join(folder, 'nginx.conf'), config);
  return startChild(findBinary('nginx'), ['-p', folder, '-e', 'stderr', '-c', 'nginx.conf']);
}

function caddy(folder, port, withPorts) {
  const site = withPorts(recipe('forward_auth')).replace(
    'app.example.com {',
    `http://localhost:${port} {\nbind 127.0.0.1`,
  );
  writeFileSync(join(folder, 'Caddyfile'), `{\nadmin off\n}\n${site}`);
  return startChild(findBinary('caddy'), ['run'], {
    cwd: folder,
    env: { HOME: folder, PATH: process.env.PATH },
  });
}

/** riscgate and an app behind a real proxy, set up by the recipe in the docs. */
export async function behind(t, proxy, env = {}) {
  const [port, gatePort] = [await reservePort(), await reservePort()];
  const url = `http://localhost:${port}`;
  const app = await startEndpoint(t);
  const gate = await start(t, { PUBLIC_URL: `${url}/auth`, TRUST_PROXY: 'loopback', ...env });
  await gate.server.listen({ host: '127.0.0.1', port: gatePort });
  const child = { nginx, caddy }[proxy](scratchFolder(), port, (text) =>
    text.replace(/:(3000|8080)\b/g, (_, which) => `:${which === '3000' ? gatePort : app.port}`),
  );
  t.teardown(() => child.stop('SIGKILL'));
  await until('the proxy', async () => (await fetch(`${url}/auth/healthz`)).ok);
  return { ...gate, url, app };
}
