import {
  createReceiver,
  refreshTokenKeys,
  type ReceiverOptions,
  type RiscEvent,
} from 'riscgate/receiver';

export function subToEnd(event: RiscEvent): string {
  if (event.endSessions) return event.sub;
  // @ts-expect-error: another event may name nobody
  return event.sub;
}

// @ts-expect-error: there is no such type
export const isHijacking = (event: RiscEvent) => event.type === 'hijacking';

const options: ReceiverOptions = {
  googleClientIds: [undefined],
  onEvent: subToEnd,
  logger: console,
  policy: { 'account-disabled:hijacking': { signIn: 'block' } },
};
export const handler: (request: Request) => Promise<Response> = createReceiver(options);
export const keys: Promise<string[]> = refreshTokenKeys('1//0');

// @ts-expect-error: onEvent is required
createReceiver({ googleClientIds: [] });
// @ts-expect-error: so are the client IDs
createReceiver({ onEvent: subToEnd });
// @ts-expect-error: there is no such row
createReceiver({ ...options, policy: { hijacking: {} } });
