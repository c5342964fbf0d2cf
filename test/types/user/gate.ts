import { createServer, type IncomingMessage } from 'node:http';
import { createRiscgate, getRiscgate, RiscgateError } from 'riscgate';
import type { Admitted, DrainResult, EndCode, ErrorCode, Logger, Riscgate } from 'riscgate';
import type { Device, SignedIn, StampAnswer } from 'riscgate';

/** The signature of `after` in Next.js. */
declare function after<T>(task: Promise<T> | (() => T | Promise<T>)): void;
type Route = (request: Request, context: { params: Promise<object> }) => Promise<Response>;

const logger: Logger = console;
const gate: Riscgate = getRiscgate({ prefix: '/api/riscgate', waitUntil: after, logger });
export const started: Promise<Riscgate> = createRiscgate();

export const POST: Route = gate.fetch;
// @ts-expect-error: handler is for Node's own requests
export const GET: Route = gate.handler;

createServer(gate.handler);
createServer((req) => void gate.session(req));
export const session: Promise<SignedIn | null> = gate.session(new Request('http://localhost'));
export const drained: Promise<DrainResult> = gate.drain({ timeout: 5000 });

export async function signIn(idToken: string): Promise<StampAnswer> {
  const { stamp }: Admitted = await gate.admit(idToken);
  gate.watch(stamp, (code: EndCode) => code);
  // @ts-expect-error: a signed-out visitor has no stamp to check
  await gate.check(undefined);
  return gate.check(stamp);
}

export function admitWithDevice(req: IncomingMessage, headers: Headers): Promise<Admitted>[] {
  const devices: Device[] = [
    { ip: req.socket.remoteAddress, userAgent: req.headers['user-agent'] },
    { ip: req.headers['x-real-ip'], userAgent: headers.get('user-agent') },
  ];
  return devices.map((device) => gate.admit('token', device));
}

export function explain(error: unknown): [ErrorCode, number, number] | undefined {
  if (!(error instanceof RiscgateError)) return undefined;
  // @ts-expect-error: there is no such code
  if (error.code === 'blocked') return undefined;
  return [error.code, error.status, error.statusCode];
}
