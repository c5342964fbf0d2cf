import type { IncomingHttpHeaders } from 'node:http';
import type { FastifyBaseLogger } from 'fastify';
import type { Store } from '../database/store.js';
import { describeError, RiscgateError } from '../domain/errors.js';
import { LINKS, type HasLinks } from '../domain/links.js';
import { readLinkedSession, readStamp, readSub } from '../domain/stamp.js';
import { isAllowedOrigin, originOf } from '../http/origins.js';
import type { Running } from '../jobs/runner.js';
import type { Services } from '../services/services.js';
import { isUnsafeOnCookie, optionalSession, ourBearer } from '../sessions/guards.js';
import { revokeForApp } from '../sessions/revoke.js';
import { recordOnMessageUse } from '../sessions/revoke-all.js';
import { admit } from '../stamps/admit.js';
import { linksIn } from '../stamps/links.js';
import { createWatchers } from '../stamps/watch.js';
import { operations } from './all-operations.js';
import { readDrainTimeout, requireFetchRequest, requireNodeResponse } from './arguments.js';
import { startWorker } from './background-work.js';
import type { Riscgate } from './gate-types.js';
import { workOnDemand } from './on-demand-work.js';
import type { OpenServices } from './open-services.js';

export interface Mounting {
  prefix?: string;
  worker: boolean;
}

export interface InProcess {
  riscgate: Riscgate;
  /** What routes must use, so that the work they create reaches `waitUntil`. */
  services: Services;
  /** Starts background work, if there is to be any. `close` stops it. */
  start: () => Promise<void>;
}

/** Any write may have added a job. `act` runs in the caller's async context, which `after` needs. */
function afterEachWrite(store: Store, act: () => void): Store {
  const writes = new Set<unknown>(Object.values(operations.writes));
  return {
    ...store,
    async run(operation, ...args) {
      const result = await store.run(operation, ...args);
      if (writes.has(operation)) act();
      return result;
    },
  };
}

function sessionReader(services: Services): Riscgate['session'] {
  const { config } = services;
  return async (given) => {
    const { method, headers } = given ?? {};
    if (!method || !headers) {
      const message = "session() needs the request's method as well as its headers.";
      throw new RiscgateError('invalid_request', message);
    }
    // A header's value is never a function, so this tells the Fetch API's Headers from Node's.
    const fetched = typeof headers.get === 'function';
    const request = {
      method,
      headers: fetched ? Object.fromEntries(headers as Headers) : (headers as IncomingHttpHeaders),
    };
    const forged =
      isUnsafeOnCookie(request, ourBearer) && !isAllowedOrigin(config, originOf(request, config));
    return (!forged && (await optionalSession(services, request, ourBearer))) || null;
  };
}

/** Closing it closes the services. */
export function inProcess(
  opened: OpenServices,
  log: FastifyBaseLogger,
  { prefix = '', worker }: Mounting,
): InProcess {
  const { clock, waitUntil } = opened;
  const onDemand = workOnDemand(opened);
  // The dispatcher logs its own failures, and the jobs stay in the database.
  const handOver = (): void => waitUntil?.(onDemand.runJobs().catch(() => undefined));
  const store = waitUntil && worker ? afterEachWrite(opened.store, handOver) : opened.store;
  const services = { ...opened, store };
  const watchers = createWatchers(services);
  let background: Running | undefined;
  let closing: Promise<void> | undefined;

  // Fastify and the console are loaded by the first request, since a check needs neither.
  let routes: Promise<Pick<Riscgate, 'fetch' | 'handler'>> | undefined;
  const loadRoutes = (): NonNullable<typeof routes> =>
    (routes ??= import('./embedded-routes.js').then(({ embedRoutes }) =>
      embedRoutes(services, log, prefix),
    ));

  async function close(): Promise<void> {
    watchers.close();
    await Promise.all([background?.stop(), onDemand.close()]);
    await opened.close();
  }

  const riscgate: Riscgate & HasLinks = {
    [LINKS]: linksIn(opened.store),
    fetch(request) {
      requireFetchRequest(request);
      return loadRoutes().then(({ fetch }) => fetch(request));
    },
    handler(req, res, next) {
      requireNodeResponse(res);
      loadRoutes().then(
        ({ handler }) => handler(req, res, next),
        (error) => {
          log.error({ reason: describeError(error) }, "riscgate's routes could not be loaded");
          return next ? next(error) : res.writeHead(500).end();
        },
      );
    },
    admit: (idToken, device) => admit(services, idToken, device),
    check: async (stamp) => services.checkStamp(readStamp(stamp, clock())),
    checkLinked: async (session) => services.checkLinked(readLinkedSession(session, clock())),
    session: sessionReader(services),
    revoke: async (sub) => store.run(revokeForApp, readSub(sub)),
    watch: (stampOrToken, onEnd) => watchers.watch(stampOrToken, onEnd),
    drain: async (options) => ({ done: await onDemand.drain(readDrainTimeout(options)) }),
    close: () => (closing ??= close()),
  };

  async function start(): Promise<void> {
    if (opened.config.onMessage) await opened.store.run(recordOnMessageUse);
    if (worker && !waitUntil) background = await startWorker(services);
  }
  return { riscgate, services, start };
}
