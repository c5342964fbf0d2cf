// Polling is healthy only while every source is read whole, and on time.
import type { Config } from '../config/settings.js';
import { HOUR, MINUTE } from '../domain/time.js';
import { isCompletePoll, WorkspaceError, type WorkspaceProblem } from '../domain/workspace.js';
import type { Core } from '../services/services.js';
import { readPolls, type PollRow } from './leases.js';
import { intervalOf, SOURCES, type Source } from './sources.js';

interface Trouble {
  problem: WorkspaceProblem | null;
  /** In words, with the remedy. */
  detail: string | null;
}

export interface WorkspaceHealth extends Trouble {
  /** When the last good poll began. For the reports, that of the name which is furthest behind. */
  goodAt: Record<'reports' | 'directory', number | null>;
  /** Since when we have been trying. */
  firstAt: number;
  /** How many reports and listed people have been read, and are still to be dealt with. */
  backlog: number;
}

const STARTED_AT = Math.floor(performance.timeOrigin);

function trouble(problem: WorkspaceProblem, evidence?: string): Trouble {
  return { problem, detail: new WorkspaceError(problem, evidence).message };
}

function troubleWith(
  config: Config,
  source: Source,
  row: PollRow | undefined,
  now: number,
): Trouble | undefined {
  const interval = intervalOf(config, source);
  if (now - (row?.leaseUntil ?? STARTED_AT) > 2 * interval + 5 * MINUTE)
    return trouble('unwatched');
  if (!row || row.problem) return row;

  // Polls that keep being cut short renew the lease, but record no problem.
  const age = now - (row.goodAt ?? row.firstAt);
  if (row.holder === null) return undefined;
  if (row.backlog > 0 && age > 2 * interval)
    return trouble('behind', `${source}: ${row.backlog} waiting`);
  if (age > 2 * interval + HOUR) return trouble('unwatched');
  // A sweep of a large directory takes minutes. A report should take one call.
  const isSlow = source !== 'directory' && now - row.lastAt > interval + MINUTE;
  return isSlow ? trouble('behind', `${source}: no answer yet`) : undefined;
}

/** Undefined unless Workspace is polled. */
export async function readWorkspaceHealth({
  config,
  clock,
  store,
}: Pick<Core, 'config' | 'clock' | 'store'>): Promise<WorkspaceHealth | undefined> {
  if (!config.workspaceCustomerId) return undefined;
  const rows = await store.run(readPolls, config.workspaceCustomerId);
  const polled = SOURCES.flatMap((source) => rows[source] ?? []);
  const troubles = SOURCES.flatMap(
    (source) => troubleWith(config, source, rows[source], clock()) ?? [],
  );
  // A source that cannot be read matters more than one that is late or has a gap.
  const failure = troubles.findLast(
    ({ problem }) => !isCompletePoll(problem) && problem !== 'behind',
  );
  const { problem = null, detail = null } = failure ?? troubles[0] ?? {};
  const reportTimes = SOURCES.filter((source) => source !== 'directory').map(
    (name) => rows[name]?.goodAt ?? 0,
  );
  return {
    goodAt: {
      reports: Math.min(...reportTimes) || null,
      directory: rows.directory?.goodAt ?? null,
    },
    firstAt: Math.min(STARTED_AT, ...polled.map(({ firstAt }) => firstAt)),
    backlog: polled.reduce((sum, { backlog }) => sum + backlog, 0),
    problem,
    detail,
  };
}

/** Of the one that is further behind. Null until both have had a good poll. */
export function lastGoodAt({ goodAt: { reports, directory } }: WorkspaceHealth): number | null {
  return reports && directory && Math.min(reports, directory);
}
