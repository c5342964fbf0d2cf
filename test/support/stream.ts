import { serve } from '@hono/node-server';
import { createReceiver } from '../../dist/receiver/index.js';
import { startSimulator } from '../../dist/simulator/simulator.js';
import { reservePort } from '../../scripts/harness/port.js';
import { riscgate } from '../../scripts/harness/riscgate.js';
import { deploy } from './deployment.js';
import { fileWith } from './files.js';
import { recordingLogger } from './gate.js';

/** A deployment with a service-account key, and a way to run commands with its settings. */
export async function deployWithKey(t, settings = {}) {
  const PORT = `${await reservePort()}`;
  const deployment = await deploy(t, { PUBLIC_URL: `http://127.0.0.1:${PORT}`, ...settings });
  const { env, google } = deployment;
  env.GOOGLE_APPLICATION_CREDENTIALS = fileWith(google.stream.newKeyFile());
  return {
    ...deployment,
    stream: google.stream,
    receiver: `${env.PUBLIC_URL}/risc/events`,
    serve: (...flags) => deployment.run(['serve', ...flags], { PORT }),
    cli: (line, overrides = {}, input = undefined) =>
      riscgate(line.split(' '), { ...env, ...overrides }, { input }).exited,
  };
}

/** Serves a handler of the Fetch API on loopback, and gives its origin. */
export async function serveFetch(t, fetch) {
  const port = await reservePort();
  const server = serve({ fetch, hostname: '127.0.0.1', port, overrideGlobalObjects: false });
  t.teardown(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${port}`;
}

/** A simulator, and `riscgate/receiver` on loopback. `states` gets the state of each event. */
export async function startReceiver(t) {
  const google = await startSimulator();
  t.teardown(() => google.close());
  const states = [];
  const receiver = createReceiver({
    googleClientIds: google.clientId,
    googleRiscDiscoveryUrl: google.env.GOOGLE_RISC_DISCOVERY_URL,
    logger: recordingLogger(),
    onEvent: ({ state }) => void states.push(state),
  });
  return { google, states, url: `${await serveFetch(t, receiver)}/risc/events` };
}
