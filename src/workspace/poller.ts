// The reports and the directory are polled apart, so that a long sweep delays no report.
import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { SECOND } from '../domain/time.js';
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

function keepPolling(core: Core, poll: Poll, source: Source, stopping: AbortSignal): Running {
  const { config, clock, store, log } = core;
  const interval = intervalOf(config, source);
  const lease = Math.min(Math.max(config.workspacePollInterval, 5 * SECOND), 30 * SECOND);
  const turn = { name: pollName(config, source), holder: randomUUID(), lease };
  const passedOver: PassedOver = new Map();
  const startedAt = clock();

  async function takeTurn(): Promise<void> {
    // A process that has just started does not wait out an interval that began before it.
    const dueIfBefore = Math.max(clock() - interval, startedAt - 1);
    if (!isDue(await store.run(readPoll, turn.name), turn, dueIfBefore, clock())) return;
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

  return repeat(`polling the Workspace ${source}`, log, async () => {
    await takeTurn();
    return Math.min(config.workspacePollInterval / 10, SECOND);
  });
}

export function pollWorkspace(core: Core): Running {
  const stopper = new AbortController();
  const { signal } = stopper;
  setMaxListeners(0, signal);
  const api = createAdminApi(core.config, { clock: core.clock, signal });
  const poll = { ...storingPoll(core, api), signal };
  const running = SOURCES.map((source) => keepPolling(core, poll, source, signal));
  return {
    async stop() {
      const stopped = running.map((one) => one.stop());
      stopper.abort();
      await Promise.all(stopped);
    },
  };
}
