// Checks of what an app passes to the gate. `handler` and `fetch` are easily mixed up, so their checks
// throw at once, where a framework catches and logs it. A rejected promise that nobody awaits would
// end the process.
import { RiscgateError } from '../domain/errors.js';
import { HOUR, SECOND } from '../domain/time.js';
import type { DrainOptions } from './gate-types.js';

export const DEFAULT_TIMEOUT = 25 * SECOND;
export const SHORTEST_DRAIN = 100;

type Unknown = Partial<Record<string, unknown>> | undefined;

export function requireNodeResponse(res: unknown): void {
  if (typeof (res as Unknown)?.writeHead === 'function') return;
  throw new RiscgateError(
    'internal_error',
    "gate.handler takes Node's (req, res). For a Request of the Fetch API, as in Next.js or Hono, use gate.fetch.",
  );
}

export function requireFetchRequest(request: unknown): void {
  if (typeof ((request as Unknown)?.headers as Unknown)?.get === 'function') return;
  throw new RiscgateError(
    'internal_error',
    "gate.fetch takes a Request of the Fetch API, which in Hono is c.req.raw. For Node's (req, res), use gate.handler.",
  );
}

export function readDrainTimeout(options: DrainOptions | undefined): number {
  const timeout = options?.timeout ?? DEFAULT_TIMEOUT;
  if (typeof timeout === 'number' && timeout >= SHORTEST_DRAIN && timeout <= HOUR) return timeout;
  throw new RiscgateError('invalid_request', 'timeout must be 100 to 3600000 milliseconds.');
}
