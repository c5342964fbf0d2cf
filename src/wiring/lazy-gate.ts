// A gate that starts at its first use, and tries again after a start that failed.
import { describeError, RiscgateError } from '../domain/errors.js';
import { LINKS, type HasLinks, type Links } from '../domain/links.js';
import { readWatchTarget } from '../domain/stamp.js';
import { SECOND } from '../domain/time.js';
import { normalizePrefix } from '../domain/url.js';
import { UNAVAILABLE, unavailableResponse } from '../http/unavailable.js';
import type { Riscgate, RiscgateOptions } from './gate-types.js';
import { requireFetchRequest, requireNodeResponse } from './request-kinds.js';

export interface LazyGate {
  gate: Riscgate;
  /** Closes what has started. The next use starts it again, with the options as they then are. */
  restart: () => Promise<void>;
}

async function open(options: RiscgateOptions): Promise<Riscgate> {
  const [{ openGate }, { createLogger }] = await Promise.all([
    import('./open-gate.js'),
    import('./logger.js'),
  ]);
  let log = createLogger(undefined);
  try {
    if (options.logger) log = createLogger(options.logger);
    return await openGate(options, log);
  } catch (error) {
    const reason = describeError(error);
    log.error({ reason }, 'riscgate could not start');
    throw new RiscgateError('unavailable', `riscgate could not start: ${reason}`);
  }
}

export function createLazyGate(readOptions: () => RiscgateOptions, onClose: () => void): LazyGate {
  let starting: Promise<Riscgate> | undefined;
  let closed = false;
  /** Each watcher's way to attach itself to a gate that has started. */
  const watchers = new Set<() => void>();

  function started(): Promise<Riscgate> {
    if (closed) return Promise.reject(closedError());
    if (starting) return starting;
    const attempt = open(readOptions());
    attempt.catch(() => {
      if (starting === attempt) starting = undefined;
    });
    starting = attempt;
    return attempt;
  }

  async function restart(): Promise<void> {
    const old = starting;
    starting = undefined;
    for (const attach of watchers) attach();
    await (await old?.catch(() => undefined))?.close();
  }

  const links = async (): Promise<Links> => ((await started()) as Riscgate & HasLinks)[LINKS];

  const gate: Riscgate & HasLinks = {
    [LINKS]: {
      save: async (userId, sub) => (await links()).save(userId, sub),
      subsOf: async (userId) => (await links()).subsOf(userId),
    },
    fetch(request) {
      requireFetchRequest(request);
      return started().then(({ fetch }) => fetch(request), unavailableResponse);
    },
    handler(req, res, next) {
      requireNodeResponse(res);
      started().then(
        ({ handler }) => handler(req, res, next),
        () => {
          const { originalUrl = req.url } = req as { originalUrl?: string };
          const mayBeOurs = originalUrl?.includes(normalizePrefix(readOptions().prefix));
          if (next && !mayBeOurs) next();
          else res.writeHead(UNAVAILABLE.status, UNAVAILABLE.headers).end(UNAVAILABLE.body);
        },
      );
    },
    admit: async (idToken) => (await started()).admit(idToken),
    check: async (stamp) => (await started()).check(stamp),
    checkLinked: async (session) => (await started()).checkLinked(session),
    session: async (request) => (await started()).session(request),
    revoke: async (sub) => (await started()).revoke(sub),
    drain: async (options) => (await started()).drain(options),

    watch(stampOrToken, onEnd) {
      if (closed) throw closedError();
      const target = readWatchTarget(stampOrToken, onEnd, Date.now());
      let detach = (): void => undefined;
      function stop(): void {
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
              stop();
              return onEnd(code);
            });
          })
          .catch(() => setTimeout(attach, SECOND).unref());
      }
      watchers.add(attach);
      attach();
      return stop;
    },

    close() {
      if (!closed) onClose();
      closed = true;
      watchers.clear();
      return restart();
    },
  };
  return { gate, restart };
}

function closedError(): RiscgateError {
  return new RiscgateError('store_unavailable', 'riscgate has been closed.');
}
