import { readEnvironment } from '../config/env-file.js';
import type { Config } from '../config/settings.js';

/** A hosting platform sets PORT and sends requests from outside, which the default HOST never gets. */
export function loopbackHint({ platform, host }: Config): string | undefined {
  const { HOST, PORT } = readEnvironment();
  if (HOST || !(platform ?? PORT)) return undefined;
  const unreachable = platform ? `${platform.name} cannot reach` : 'only this machine can reach';
  const when = platform
    ? 'Unless a proxy runs beside it'
    : 'In a container or on a hosting platform';
  return `HOST is not set, so riscgate listens on ${host}, which ${unreachable}. ${when}, set HOST=0.0.0.0.`;
}
