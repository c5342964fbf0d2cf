// The types of `riscgate/testing`. They import nothing that would load a library's types.
import type { EventOptions, IdTokenClaims } from './claims.js';
import type { EventName } from './wire.js';
import type { Workspace } from './workspace.js';

/** A stand-in for Google on loopback. */
export interface Simulator {
  url: string;
  clientId: string;
  /** The settings that make riscgate trust this simulator. */
  env: Record<string, string>;
  idToken: (claims: IdTokenClaims) => Promise<string>;
  eventToken: (event: EventName, options?: EventOptions) => Promise<string>;
  /** Posts an event to a receiver's `/risc/events` URL, and gives the HTTP status. */
  push: (receiverUrl: string, event: EventName, options?: EventOptions) => Promise<number>;
  /** Signs exactly these claims with the newest key. `header` overrides members of the header. */
  sign: (claims: object, header?: object) => Promise<string>;
  /** Starts signing with a new key. Like Google, it keeps publishing the one before. */
  rotateKeys: () => Promise<void>;
  /** A Workspace directory. Give riscgate its `env()` as well, to have it polled every second. */
  workspace: Workspace & { env: () => Record<string, string> };
  close: () => Promise<void>;
}
