// Runs each source's polls on a schedule of its own, in whichever process gets the lease.
import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { MINUTE, SECOND } from '../domain/time.js';
import { WorkspaceError } from '../domain/workspace.js';
import { createAdminApi, type AdminApi } from '../google/admin-api.js';
import { repeat } from '../jobs/repeat.js';
import type { Running } from '../jobs/runner.js';
import type { Core } from '../services/services.js';
import { saveListedMembers, storeFinding } from './findings.js';
import {
  beginPoll,
  countPollers,
  endPoll,
  handOverPoll,
  isDue,
  positionOf,
  readPolls,
  renewPoll,
  type PollRows,
} from './leases.js';
import type { Poll } from './poll.js';
import { readReports, type SkippedReports } from './reports.js';
import { intervalOf, SOURCES, type Source } from './sources.js';
import { sweepDirectory } from './sweep.js';

const SHORTEST_PAUSE = 100;

/** Runs one poll, and gives what went wrong with Google, if anything did. */
export async function pollOnce(
  poll: Poll,
  source: Source,
  rows: PollRows,
  skipped: SkippedReports = new Map(),
): Promise<WorkspaceError | undefined> {
  try {
    if (source === 'directory') await sweepDirectory(poll);
    else await readReports(poll, source, positionOf(rows, source, poll.clock()), skipped);
    return undefined;
  } catch (error) {
    if (error instanceof WorkspaceError) return error;
    throw error;
  }
}

export function storingPoll({ config, clock, store, log }: Core, api: AdminApi): Poll {
  const customer = config.workspaceCustomerId ?? '';
  return {
    config,
    clock,
    store,
    api,
    listed: (subs) => store.run(saveListedMembers, customer, subs),
    async found(finding) {
      const isNew = await store.run(storeFinding, customer, finding, config.policy);
      if (isNew) log.info({ jti: finding.key, type: finding.row }, 'event received');
    },
  };
}

/** What the pollers of one process share. */
interface Shared {
  api: AdminApi;
  holder: string;
  signal: AbortSignal;
  timeLimit: number | undefined;
  /** Takes note of who else is polling, since all share Google's quota. */
  observe: (rows: PollRows) => void;
}

/** Polls if no poll began after `dueIfBefore`. Gives how long to wait before asking again. */
type PollIfDue = (dueIfBefore: number) => Promise<number>;

function pollerOf(core: Core, source: Source, shared: Shared): PollIfDue {
  const { api, holder, signal, timeLimit, observe } = shared;
  const { config, clock, store, log } = core;
  const customer = config.workspaceCustomerId ?? '';
  const duration = Math.min(Math.max(config.workspacePollInterval, 5 * SECOND), 30 * SECOND);
  const lease = { customer, source, holder, duration };
  const interval = intervalOf(config, source);
  const skipped: SkippedReports = new Map();

  async function runPoll(dueIfBefore: number): Promise<void> {
    const rows = await store.run(beginPoll, lease, dueIfBefore);
    if (!rows) return;
    observe(rows);

    const poll = { ...storingPoll(core, api), signal, timeLimit, backlog: 0 };
    const renewing = setInterval(() => {
      store.run(renewPoll, lease, poll.backlog).then(observe, () => undefined);
    }, duration / 3);
    try {
      const error = await pollOnce(poll, source, rows, skipped).finally(() =>
        clearInterval(renewing),
      );
      signal.throwIfAborted();
      await store.run(endPoll, lease, error?.problem ?? null, error?.message ?? null, poll.backlog);
      if (error) {
        const fields = { source, problem: error.problem, reason: error.message };
        log.error(fields, 'Google Workspace cannot be read');
      } else if (rows[source]?.problem || !rows[source]?.goodAt) {
        log.info({ source }, 'Google Workspace has been read');
      }
    } catch (error) {
      if (signal.aborted) await store.run(handOverPoll, lease, poll.backlog, interval);
      throw error;
    }
  }

  return async (dueIfBefore) => {
    const last = (await store.run(readPolls, customer))[source];
    if (!last || isDue(last, lease, dueIfBefore, clock())) {
      await runPoll(dueIfBefore);
      return SHORTEST_PAUSE;
    }
    // The process that is polling may stop, and hand the poll over.
    if (last.holder !== null) return duration / 5;
    const untilDue = last.lastAt + interval - clock();
    return Math.min(Math.max(untilDue, SHORTEST_PAUSE), MINUTE);
  };
}

function pollersOf(core: Core, signal: AbortSignal, timeLimit?: number): [Source, PollIfDue][] {
  setMaxListeners(0, signal);
  const { config, clock } = core;
  const holder = randomUUID();
  let processes = 1;
  const api = createAdminApi(config, { clock, signal, processes: () => processes });
  const observe = (rows: PollRows): void => {
    processes = countPollers(rows, holder, clock());
  };
  return SOURCES.map((source) => [
    source,
    pollerOf(core, source, { api, holder, signal, timeLimit, observe }),
  ]);
}

export function pollWorkspace(core: Core): Running {
  const { config, clock, log } = core;
  const stopper = new AbortController();
  const startedAt = clock();
  const running = pollersOf(core, stopper.signal).map(([source, pollIfDue]) =>
    repeat(`polling Workspace for ${source}`, log, () =>
      // A process that has just started does not wait out an interval that began before it.
      pollIfDue(Math.max(clock() - intervalOf(config, source), startedAt - 1)),
    ),
  );
  return {
    async stop() {
      const stopped = running.map((one) => one.stop());
      stopper.abort();
      await Promise.all(stopped);
    },
  };
}

/** Starts the polls that are due, or nearly so: a cron job's calls are not evenly spaced. */
export function startDuePolls(
  core: Core,
  signal: AbortSignal,
  timeLimit: number,
): Promise<unknown>[] {
  return pollersOf(core, signal, timeLimit).map(([source, pollIfDue]) =>
    pollIfDue(core.clock() - Math.floor(intervalOf(core.config, source) * 0.9)),
  );
}
