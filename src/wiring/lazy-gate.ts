// A gate that starts at its first use, and tries again after a start that failed.
import { setTimeout as sleep } from 'node:timers/promises';
import { describeError, RiscgateError } from '../domain/errors.js';
import { LINKS, type HasLinks, type Links } from '../domain/links.js';
import { readWatchTarget } from '../domain/stamp.js';
import { SECOND } from '../domain/time.js';
import { isReceiverPath } from '../domain/url.js';
import { sendUnavailable, unavailableResponse } from '../domain/unavailable.js';
import type { Riscgate, RiscgateOptions } from './gate-types.js';
import {
  readDrainTimeout,
  requireFetchRequest,
  requireNodeResponse,
  SHORTEST_DRAIN,
} from './arguments.js';

export interface LazyGate {
  gate: Riscgate;
  /** If the gate has started, it starts again with the options as they now are. */
  restart: () => void;
}

async function open(readOptions: () => RiscgateOptions): Promise<Riscgate> {
  const [{ openGate }, { createLogger }] = await Promise.all([
    import('./open-gate.js'),
    import('./logger.js'),
  ]);
  let log = createLogger(undefined);
  try {
    const options = readOptions();
    if (options.logger) log = createLogger(options.logger);
    return await openGate(options, log);
  } catch (error) {
    const reason = describeError(error);
    log.error({ reason }, 'riscgate could not start');
    throw new RiscgateError('unavailable', `riscgate could not start: ${reason}`);
  }
}

export function createLazyGate(
  prefix: string,
  readOptions: () => RiscgateOptions,
  onClose: () => void,
): LazyGate {
  let starting: Promise<Riscgate> | undefined;
  let stopped: Promise<unknown> | undefined;
  let closed = false;
  /** Each watcher's way to attach itself to a gate that has started. */
  const watchers = new Set<() => void>();

  function started(): Promise<Riscgate> {
    if (closed) return Promise.reject(closedError());
    if (starting) return starting;
    const attempt = open(readOptions);
    attempt.catch(() => {
      if (starting === attempt) starting = undefined;
    });
    starting = attempt;
    return attempt;
  }

  function stop(): void {
    const closing = starting?.then(
      ({ close }) => close(),
      () => undefined,
    );
    stopped = Promise.allSettled([stopped, closing]);
    starting = undefined;
  }

  function restart(): void {
    if (!starting) return;
    stop();
    // Background work does not wait for the next use.
    started().catch(() => undefined);
    for (const attach of watchers) attach();
  }

  /** It is asked before the start, so that a start that hangs or fails leaves the app's own paths alone. */
  function mayBeOurs({
    url = '',
    originalUrl = url,
  }: {
    url?: string;
    originalUrl?: string;
  }): boolean {
    const paths = [url, originalUrl].map((one) => `${one.split('?')[0]}/`);
    return paths.some((path) => path.includes(`${prefix}/`) || isReceiverPath(path));
  }

  const links = async (): Promise<Links> => ((await started()) as Riscgate & HasLinks)[LINKS];

  const gate: Riscgate & HasLinks = {
    [LINKS]: {
      save: async (userId, sub) => (await links()).save(userId, sub),
      subsOf: async (userId) => (await links()).subsOf(userId),
    },
    fetch(request) {
      requireFetchRequest(request);
      return started().then(
        ({ fetch }) => fetch(request),
        () => unavailableResponse(request),
      );
    },
    handler(req, res, next) {
      requireNodeResponse(res);
      if (next && !mayBeOurs(req)) return next();
      started().then(
        ({ handler }) => handler(req, res, next),
        () => sendUnavailable(req, res),
      );
    },
    admit: async (idToken, device) => (await started()).admit(idToken, device),
    check: async (stamp) => (await started()).check(stamp),
    checkLinked: async (session) => (await started()).checkLinked(session),
    session: async (request) => (await started()).session(request),
    revoke: async (sub) => (await started()).revoke(sub),

    async drain(options) {
      const timeout = readDrainTimeout(options);
      const deadline = performance.now() + timeout;
      const running = await Promise.race([started(), sleep(timeout, undefined, { ref: false })]);
      const timeLeft = Math.min(timeout, deadline - performance.now());
      return running && timeLeft >= SHORTEST_DRAIN / 2
        ? running.drain({ timeout: Math.max(timeLeft, SHORTEST_DRAIN) })
        : { done: false };
    },

    watch(stampOrToken, onEnd) {
      if (closed) throw closedError();
      const target = readWatchTarget(stampOrToken, onEnd, Date.now());
      let detach = (): void => undefined;
      function unwatch(): void {
        watchers.delete(attach);
        detach();
      }
      function attach(): void {
        if (!watchers.has(attach)) return;
        started()
          .then(({ watch }) => {
            detach();
            if (!watchers.has(attach)) return;
            detach = watch(target, (code) => {
              unwatch();
              return onEnd(code);
            });
          })
          .catch(() => setTimeout(attach, SECOND).unref());
      }
      watchers.add(attach);
      attach();
      return unwatch;
    },

    async close() {
      if (!closed) onClose();
      closed = true;
      watchers.clear();
      stop();
      await stopped;
    },
  };
  return { gate, restart };
}

function closedError(): RiscgateError {
  return new RiscgateError('store_unavailable', 'riscgate has been closed.');
}
