import type { IncomingHttpHeaders } from 'node:http';
import type { FastifyBaseLogger } from 'fastify';
import { RiscgateError } from '../domain/errors.js';
import type { SignedIn } from '../domain/session.js';
import { readStamp, readSub, type Stamp, type StampAnswer } from '../domain/stamp.js';
import { isAllowedOrigin, originOf } from '../http/origins.js';
import type { Running } from '../jobs/runner.js';
import { isUnsafeOnCookie, optionalSession, ourBearer } from '../sessions/guards.js';
import { revokeForApp } from '../sessions/revoke.js';
import { admit, type Admitted } from '../stamps/admit.js';
import { createWatchers, type EndCode } from '../stamps/watch.js';
import { startWorker } from './background-work.js';
import { nodeHandler, type Handler } from './node-handler.js';
import type { OpenServices } from './open-services.js';

/** riscgate inside your process. A refusal is an `Error` with the API's `code` and `status`. */
export interface Riscgate {
  /** All of riscgate's routes, for `node:http`, Express or Connect. Other requests go to `next`. */
  handler: Handler;
  /** Checks a Google ID token for your own login. Keep the `stamp` in your session. */
  admit: (idToken: string) => Promise<Admitted>;
  /** Ask on every request. It throws for a malformed stamp, and when it cannot tell. */
  check: (stamp: Stamp) => Promise<StampAnswer>;
  /** A request's riscgate session. Null too if a cookie comes with an unsafe request from another origin. */
  session: (request: {
    method: string | undefined;
    headers: IncomingHttpHeaders | Headers;
  }) => Promise<SignedIn | null>;
  /** Ends this person's sessions and stamps so far. They can sign in with Google again. */
  revoke: (sub: string) => Promise<void>;
  /** Calls back once, within a second of the end of a stamp or session. Gives a function that stops watching. */
  watch: (stampOrToken: Stamp | string, onEnd: (code: EndCode) => unknown) => () => void;
  close: () => Promise<void>;
}

export interface InProcess {
  riscgate: Riscgate;
  /** Starts background work, which `close` stops. */
  work: () => Promise<void>;
}

/** Closing it closes the services. */
export function inProcess(
  services: OpenServices,
  log: FastifyBaseLogger,
  prefix: string,
): InProcess {
  const { config, clock, store } = services;
  const watchers = createWatchers(services);
  let worker: Running | undefined;
  let closing: Promise<void> | undefined;

  async function close(): Promise<void> {
    watchers.close();
    await worker?.stop();
    await services.close();
  }

  const riscgate: Riscgate = {
    handler: nodeHandler(services, log, prefix),
    admit: (idToken) => admit(services, idToken),
    check: async (stamp) => services.checkStamp(readStamp(stamp, clock())),
    async session({ method, headers }) {
      if (!method)
        throw new RiscgateError(
          'invalid_request',
          "session() needs the request's method as well as its headers.",
        );
      // A header's value is never a function, so this tells the Fetch API's Headers from Node's.
      const fetched = typeof headers.get === 'function';
      const request = {
        method,
        headers: fetched
          ? Object.fromEntries(headers as Headers)
          : (headers as IncomingHttpHeaders),
      };
      const forged =
        isUnsafeOnCookie(request, ourBearer) && !isAllowedOrigin(config, originOf(request, config));
      return (!forged && (await optionalSession(services, request, ourBearer))) || null;
    },
    revoke: async (sub) => store.run(revokeForApp, readSub(sub)),
    watch: (stampOrToken, onEnd) => watchers.watch(stampOrToken, onEnd),
    close: () => (closing ??= close()),
  };
  return { riscgate, work: async () => void (worker = await startWorker(services)) };
}
