import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { loadConfig } from '../../config/settings.js';
import type { Running } from '../../jobs/runner.js';
import { startSimulator, type Simulator } from '../../simulator/simulator.js';
import { receiverUrl, register, streamApiFor } from '../../stream/registration.js';
import { startWorker } from '../../wiring/background-work.js';
import { openServices } from '../../wiring/open-services.js';
import { createServer } from '../../wiring/standalone-server.js';
import { closeServer, listen } from '../listen.js';
import { flushLogger, openLogger } from '../logger.js';
import { handleSignals, untilStopped } from '../signals.js';
import { controlRoutes } from './controls.js';
import { ADMIN } from './examples.js';
import { freePort } from './free-port.js';
import { seed } from './seed.js';
import { tellStory } from './story.js';

function printThingsToTry(url: string, google: Simulator): void {
  console.log(`
  Console     ${url}/admin
  Simulator   ${google.url}   sign in as anyone, fire any event, suspend an employee

Ctrl-C stops the demo and deletes its data. From another terminal, try:

  ID_TOKEN=$(curl -s '${google.url}/id-token?sub=42')
  SESSION=$(curl -s ${url}/tokensignin -d idToken=$ID_TOKEN | cut -d'"' -f4)
  curl ${url}/session -H "Authorization: Bearer $SESSION"
  curl ${google.url}/events -d event=account-disabled:hijacking -d sub=42
  curl ${url}/session -H "Authorization: Bearer $SESSION"
`);
}

/** It reads no setting but PORT, so it can never touch real data or listen beyond loopback. */
export async function runDemo({ once }: { once?: boolean }): Promise<void> {
  handleSignals();
  const folder = mkdtempSync(join(tmpdir(), 'riscgate-demo-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  const port = process.env.PORT?.replace(/^0$/, '') || String(await freePort(once ? 0 : 3000));
  const url = `http://127.0.0.1:${port}`;

  let clockBehind = 0;
  const clock = (): number => Date.now() - clockBehind;

  const google: Simulator = await startSimulator({
    clock,
    extend: (server) => controlRoutes(server, { google: () => google, riscgateUrl: url }),
  });
  process.once('exit', () => void google.close());
  const config = loadConfig({
    ...google.env,
    PORT: port,
    PUBLIC_URL: url,
    DATABASE_URL: join(folder, 'demo.db'),
    ADMIN_EMAILS: ADMIN.email,
    CONSOLE_ACCOUNT_LINK: 'https://app.example.com/staff/users?google={sub}',
    TRUST_PROXY: 'loopback',
    ...google.workspace.env(),
  });
  const log = openLogger('error');
  const services = await openServices(config, log, clock);
  const server = createServer({ ...services, simulatorUrl: google.url }, log);
  // How `riscgate simulate` finds the simulator.
  server.get('/simulator', (_request, reply) => reply.redirect(google.url));
  let worker: Running | undefined;
  try {
    await listen(server, config);
    await seed(google, services, (by) => (clockBehind = by));
    await register(streamApiFor(config, clock), receiverUrl(config), false);
    worker = await startWorker(services);
    console.log('riscgate demo: the real server, beside a simulated Google\n');
    await tellStory(google, services);
    if (once) return;
    printThingsToTry(url, google);
    await untilStopped();
  } finally {
    await worker?.stop();
    await Promise.all([closeServer(server), google.close()]);
    await flushLogger();
  }
}
