import type { Config } from '../config/settings.js';
import { HOUR, MINUTE } from '../domain/time.js';
import { WORKSPACE_REMEDIES, type WorkspaceProblem } from '../domain/workspace.js';
import type { Core } from '../services/services.js';
import { readPoll } from './turns.js';

export const SOURCES = ['reports', 'directory'] as const;

export type Source = (typeof SOURCES)[number];

export const pollName = ({ workspaceCustomerId }: Config, source: Source): string =>
  `${source} ${workspaceCustomerId}`;

/** The directory is swept at every fifth poll. */
export const intervalOf = ({ workspacePollInterval }: Config, source: Source): number =>
  workspacePollInterval * (source === 'directory' ? 5 : 1);

export interface WorkspaceHealth {
  /** When each one's last good poll began. */
  goodAt: Record<Source, number | null>;
  /** Since when we have been trying. */
  firstAt: number;
  problem: WorkspaceProblem | null;
  /** In words, with the remedy. */
  detail: string | null;
}

/** Undefined unless Workspace is polled. */
export async function readWorkspaceHealth({
  config,
  clock,
  store,
}: Pick<Core, 'config' | 'clock' | 'store'>): Promise<WorkspaceHealth | undefined> {
  if (!config.workspaceCustomerId) return undefined;
  const startedAt = Math.floor(performance.timeOrigin);
  const health: WorkspaceHealth = {
    goodAt: { reports: null, directory: null },
    firstAt: startedAt,
    problem: null,
    detail: null,
  };
  for (const source of SOURCES) {
    const row = await store.run(readPoll, pollName(config, source));
    health.goodAt[source] = row?.goodAt ?? null;
    health.firstAt = Math.min(health.firstAt, row?.firstAt ?? Infinity);
    const silent =
      clock() - (row?.leaseUntil ?? startedAt) > 2 * intervalOf(config, source) + 5 * MINUTE;
    // Polls that keep being cut short renew the lease, but record no problem.
    const neverEnds =
      row &&
      !row.problem &&
      clock() - (row.goodAt ?? row.firstAt) > 2 * intervalOf(config, source) + HOUR;
    if (silent || neverEnds)
      Object.assign(health, { problem: 'unwatched', detail: `${WORKSPACE_REMEDIES.unwatched}.` });
    else if (row?.problem) Object.assign(health, { problem: row.problem, detail: row.detail });
  }
  return health;
}

/** Of the one that is further behind. Null until both have had a good poll. */
export function lastGoodAt({ goodAt: { reports, directory } }: WorkspaceHealth): number | null {
  return reports && directory && Math.min(reports, directory);
}
