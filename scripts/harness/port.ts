import { randomInt } from 'node:crypto';
import { freePort } from '../../dist/cli/demo/free-port.js';

/** A free port below the ephemeral range, so no connection takes it while its server restarts. */
export async function reservePort(): Promise<number> {
  for (;;) {
    const port = randomInt(12_000, 32_000);
    if ((await freePort(port)) === port) return port;
  }
}
