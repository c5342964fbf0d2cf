import { generateKeyPairSync } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Simulator } from '../../../dist/testing.js';
import { serveFrom } from '../build.js';
import { scratchFolder } from '../folder.js';
import { until } from '../wait.js';
import type { Surface } from './facts.js';
import { openApiSurface, type OpenApi } from './openapi.js';

const API_TOKEN = 'an-admin-api-token-of-32-characters';

/** The simulator refuses this key, but any finding of the watchdog brings out its metrics. */
function keyFile(): string {
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const path = join(scratchFolder(), 'key.json');
  const private_key = privateKey.export({ type: 'pkcs8', format: 'pem' });
  const key = { client_email: 'service@example.com', private_key_id: '1', private_key };
  writeFileSync(path, JSON.stringify(key));
  return path;
}

/** Each metric with its kind, and with each of its labels. Node's own are left out. */
async function metricsOf(url: string): Promise<string[]> {
  const headers = { authorization: `Bearer ${API_TOKEN}` };
  const text = await until('the metric riscgate_stream_healthy', async () => {
    const scraped = await (await fetch(`${url}/metrics`, { headers })).text();
    return scraped.includes('riscgate_stream_healthy') ? scraped : undefined;
  });
  const kinds = [...text.matchAll(/^# TYPE (riscgate_\w+ \w+)/gm)].map(([, fact = '']) => fact);
  const labels = [...text.matchAll(/^(riscgate_\w+)\{(.*)\}/gm)].flatMap(([, name, pairs = '']) =>
    pairs.split(',').map((pair) => `${name} ${pair}`),
  );
  return [...new Set([...kinds, ...labels])].sort();
}

/** RFC 8935's codes, which OpenAPI does not list. */
async function eventErrorsOf(url: string, google: Simulator): Promise<string[]> {
  const [header, payload = ''] = (await google.eventToken('verification')).split('.');
  const claims = JSON.parse(Buffer.from(payload, 'base64url').toString()) as object;
  const otherSignature = (await google.sign({})).split('.')[2];
  const tokens = {
    'no token': 'nothing',
    'a wrong signature': `${header}.${payload}.${otherSignature}`,
    'a wrong issuer': await google.sign({ ...claims, iss: 'https://example.com/' }),
    'a wrong audience': await google.sign({ ...claims, aud: 'another' }),
  };
  return Promise.all(
    Object.entries(tokens).map(async ([fault, body]) => {
      const response = await fetch(`${url}/risc/events`, { method: 'POST', body });
      return `${fault} gets ${response.status} ${((await response.json()) as { err: string }).err}`;
    }),
  );
}

/** What the server has beyond the plugin: a front page, and WebDAV's methods for a proxy. */
function ownRoutesOf(url: string): Promise<string[]> {
  return Promise.all(
    Object.entries({ GET: '/', PROPFIND: '/forward-auth' }).map(async ([method, path]) => {
      const response = await fetch(url + path, { method, redirect: 'manual' });
      await response.arrayBuffer();
      return `${method} ${path} answers ${response.status}`;
    }),
  );
}

/** What a running `serve` shows of itself. */
export async function serverSurface(build: string, google: Simulator): Promise<Surface> {
  const env = { ADMIN_API_TOKEN: API_TOKEN, GOOGLE_APPLICATION_CREDENTIALS: keyFile() };
  const { url, stop } = await serveFrom(build, { ...google.env, ...env });
  try {
    const document = (await (await fetch(`${url}/openapi.json`)).json()) as OpenApi;
    const { offers, demands } = openApiSurface(document);
    const probed = {
      'routes of serve': await ownRoutesOf(url),
      'event errors': await eventErrorsOf(url, google),
      metrics: await metricsOf(url),
    };
    return { offers: { ...probed, ...offers }, demands };
  } finally {
    await stop('SIGKILL');
  }
}
