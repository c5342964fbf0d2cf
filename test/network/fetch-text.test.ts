import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, globalAgent } from 'node:https';
import { join } from 'node:path';
import t from 'tap';
import { fetchText } from '../../dist/network/fetch-text.js';
import { findBinary } from '../../scripts/harness/binaries.js';
import { scratchFolder } from '../../scripts/harness/folder.js';
import { runToSuccess } from '../../scripts/harness/run.js';
import { startEndpoint } from '../support/endpoint.js';
import { needs } from '../support/needs.js';

const SELF_SIGNED = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes
  -subj /CN=test -addext subjectAltName=IP:127.0.0.1`.split(/\s+/);

t.test('https works, and only with a trusted certificate', needs('openssl'), async (t) => {
  const keyFile = join(scratchFolder(), 'key.pem');
  const cert = await runToSuccess(findBinary('openssl'), [...SELF_SIGNED, '-keyout', keyFile]);
  const key = readFileSync(keyFile);
  const server = createServer({ key, cert }, (_request, response) => response.end('ok'));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close().closeAllConnections());
  const url = `https://127.0.0.1:${server.address().port}`;

  await t.rejects(fetchText(url, 10_000), /self.signed/);
  globalAgent.options.ca = cert;
  t.has(await fetchText(url, 10_000), { status: 200, text: 'ok' });
});

t.test('an answer may be 256 KiB and no more', async (t) => {
  const endpoint = await startEndpoint(t);
  let size = 256 * 1024;
  endpoint.answer = (response) => response.end('x'.repeat(size));
  t.equal((await fetchText(endpoint.url, 10_000)).text.length, size++);
  await t.rejects(fetchText(endpoint.url, 10_000), /256 KiB/);
});

t.test('the time limit covers the body too', { timeout: 10_000 }, async (t) => {
  const endpoint = await startEndpoint(t);
  endpoint.answer = (response) => response.write('{');
  await t.rejects(fetchText(endpoint.url, 200), /timeout/);
});

t.test("a webhook's 200 counts, even if its body never comes", async (t) => {
  const endpoint = await startEndpoint(t);
  endpoint.answer = (response) => response.flushHeaders();
  t.has(await fetchText(endpoint.url, 5000, { body: '{}', firstBytes: 100 }), { status: 200 });
});
