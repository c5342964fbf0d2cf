// The reports and the directory are polled apart, so that a long sweep delays no report.
import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { MINUTE, SECOND } from '../domain/time.js';
import { WorkspaceError } from '../domain/workspace.js';
import { createAdminApi, type AdminApi } from '../google/admin-api.js';
import { repeat } from '../jobs/repeat.js';
import type { Running } from '../jobs/runner.js';
import type { Core } from '../services/services.js';
import { noteListed, storeFinding } from './findings.js';
import { intervalOf, pollName, SOURCES, type Source } from './health.js';
import type { Poll } from './poll.js';
import { readFrom, readReports, type PassedOver } from './reports.js';
import { sweepDirectory } from './sweep.js';
import { beginPoll, endPoll, isDue, readPoll, renewPoll, type PollRow } from './turns.js';

const SHORTEST_PAUSE = 100;

/** Runs one poll, and gives what went wrong with Google, if anything did. */
export async function pollOnce(
  poll: Poll,
  source: Source,
  row: Pick<PollRow, 'goodAt' | 'firstAt'> | undefined,
  passedOver: PassedOver = new Map(),
): Promise<WorkspaceError | undefined> {
  try {
    if (source === 'directory') await sweepDirectory(poll);
    else
      await readReports(
        poll,
        readFrom(poll, row?.goodAt ?? row?.firstAt ?? poll.clock()),
        passedOver,
      );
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
    listed: (subs) => store.run(noteListed, customer, subs),
    async found(finding) {
      const isNew = await store.run(storeFinding, customer, finding, config.policy);
      if (isNew) log.info({ jti: finding.key, type: finding.row }, 'event received');
    },
  };
}

/** Polls if no poll began after `dueIfBefore`. Gives how long to wait before asking again. */
type PollIfDue = (dueIfBefore: number) => Promise<number>;

function pollerOf(core: Core, poll: Poll, source: Source, stopping: AbortSignal): PollIfDue {
  const { config, clock, store, log } = core;
  const interval = intervalOf(config, source);
  const lease = Math.min(Math.max(config.workspacePollInterval, 5 * SECOND), 30 * SECOND);
  const turn = { name: pollName(config, source), holder: randomUUID(), lease };
  const passedOver: PassedOver = new Map();

  async function runPoll(dueIfBefore: number): Promise<void> {
    const row = await store.run(beginPoll, turn, dueIfBefore);
    if (!row) return;

    const renewing = setInterval(
      () => void store.run(renewPoll, turn).catch(() => undefined),
      lease / 3,
    );
    try {
      const error = await pollOnce(poll, source, row, passedOver).finally(() =>
        clearInterval(renewing),
      );
      stopping.throwIfAborted();
      await store.run(endPoll, turn, error?.problem ?? null, error?.message ?? null);
      if (error)
        log.error(
          { source, problem: error.problem, reason: error.message },
          'Google Workspace cannot be read',
        );
      else if (row.problem || !row.goodAt) log.info({ source }, 'Google Workspace has been read');
    } catch (error) {
      if (stopping.aborted) await store.run(renewPoll, { ...turn, lease: 0 });
      throw error;
    }
  }

  return async (dueIfBefore) => {
    const last = await store.run(readPoll, turn.name);
    if (!last || isDue(last, turn, dueIfBefore, clock())) {
      await runPoll(dueIfBefore);
      return SHORTEST_PAUSE;
    }
    // The process that is polling may stop, and hand the poll over.
    if (last.holder !== null) return lease / 5;
    return Math.min(Math.max(last.lastAt + interval - clock(), SHORTEST_PAUSE), MINUTE);
  };
}

function pollersOf(core: Core, signal: AbortSignal): [Source, PollIfDue][] {
  setMaxListeners(0, signal);
  const api = createAdminApi(core.config, { clock: core.clock, signal });
  const poll = { ...storingPoll(core, api), signal };
  return SOURCES.map((source) => [source, pollerOf(core, poll, source, signal)]);
}

export function pollWorkspace(core: Core): Running {
  const { config, clock, log } = core;
  const stopper = new AbortController();
  const startedAt = clock();
  const running = pollersOf(core, stopper.signal).map(([source, pollIfDue]) =>
    repeat(`polling the Workspace ${source}`, log, () =>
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
export function startDuePolls(core: Core, signal: AbortSignal): Promise<unknown>[] {
  return pollersOf(core, signal).map(([source, pollIfDue]) =>
    pollIfDue(core.clock() - Math.floor(intervalOf(core.config, source) * 0.9)),
  );
}
