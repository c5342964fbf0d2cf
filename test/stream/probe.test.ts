import t from 'tap';
import { createReceiver } from '../../dist/receiver/index.js';
import { startSimulator } from '../../dist/simulator/simulator.js';
import { probeReceiver } from '../../dist/stream/probe.js';
import { reservePort } from '../../scripts/harness/port.js';
import { startEndpoint } from '../support/endpoint.js';
import { openGate, recordingLogger } from '../support/gate.js';
import { serveFetch } from '../support/stream.js';

const HTML = { 'content-type': 'text/html' };
const PAGE = '<p>Sign in</p>'.repeat(100_000);

t.test('each wrong answer gets its likely cause', async (t) => {
  const endpoint = await startEndpoint(t);
  const url = `${endpoint.url}/risc/events`;
  for (const [status, headers, body, expected] of [
    [307, { location: '/login?next=secret' }, '', /to http:\S+\/login \(307\)\. A login check/],
    [308, { location: '/risc/events/' }, '', /Register that URL instead/],
    [302, {}, '', /redirects to another URL/],
    [302, { location: 'http://[' }, '', /redirects to another URL/],
    [200, HTML, PAGE, /a web page, probably a login page/],
    [202, {}, '', /202 to an invalid token/],
    [400, HTML, 'Bad Request', /400, and the answer is not riscgate's/],
    [401, {}, '', /401.*password protection/],
    [403, HTML, PAGE, /403.*CSRF check/],
    [404, HTML, PAGE, /404.*check the path/],
    [405, {}, '', /takes no POST/],
    [415, {}, '', /415.*body parsers/],
    [502, {}, '', /502.*server is down/],
  ]) {
    endpoint.received = [];
    endpoint.answer = (response) => response.writeHead(status, headers).end(body);
    t.match(await probeReceiver(url), expected, `${status}`);
    t.equal(endpoint.received.length, 1, `${status} is neither followed nor retried`);
  }
  const [{ headers }] = endpoint.received;
  t.equal(headers['content-type'], 'application/secevent+jwt');

  endpoint.answer = (response) => response.writeHead(404).write(PAGE);
  t.match(await probeReceiver(url), /answered 404/, 'a body with no end');
  endpoint.answer = () => undefined;
  t.match(await probeReceiver(url), /cannot be reached.*no answer in 10 s/, 'silence');
  const closed = `http://127.0.0.1:${await reservePort()}/risc/events`;
  t.match(await probeReceiver(closed), /cannot be reached.*ECONNREFUSED/, 'no server');
});

t.test('the real receiver and gate.fetch pass, unless they are set up wrongly', async (t) => {
  const google = await startSimulator();
  t.teardown(() => google.close());
  const receiverWith = (googleClientIds) =>
    createReceiver({
      googleClientIds,
      googleRiscDiscoveryUrl: google.env.GOOGLE_RISC_DISCOVERY_URL,
      logger: recordingLogger(),
      onEvent: () => t.fail('the probe is no event'),
    });
  const probe = async (fetch, path = '/risc/events') =>
    probeReceiver((await serveFetch(t, fetch)) + path);

  const receiver = receiverWith(google.clientId);
  t.equal(await probe(receiver), null, 'the receiver');
  t.match(await probe(receiverWith(undefined)), /503.*client IDs/, 'no client ID');
  const losesBody = ({ url }) => receiver(new Request(url, { method: 'POST', body: '{}' }));
  t.match(await probe(losesBody), /did not get the token/, 'behind a body parser');

  const { gate } = await openGate(t, google, { prefix: '/api/riscgate' });
  t.equal(await probe(gate.fetch, '/api/riscgate/risc/events'), null, 'gate.fetch');
  t.match(await probe(gate.fetch), /prefix/, 'gate.fetch, without its prefix');
});
