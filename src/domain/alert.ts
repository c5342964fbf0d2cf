import type { StreamProblem } from './stream-health.js';
import { MINUTE, SECOND } from './time.js';
import type { WorkspaceProblem } from './workspace.js';

const EXAMPLES = 5;
const QUIET = 3 * SECOND;

export type OwnAction = 'erased' | 'unblocked' | 'resolved';

export interface AdminNotice {
  sub: string;
  /** The policy row of a high event, or an `OwnAction`. */
  what: string;
}

/** One message to the team, which may stand for a whole burst. */
export interface Alert {
  highFlags: number;
  /** The first few of them. */
  examples: { accountId: string; cause: string }[];
  streamProblem: StreamProblem | null;
  /** Each one, without repeats, so no burst crowds one out. Older queued alerts lack the field. */
  admins?: AdminNotice[];
  /** With how long before it the last good poll was, if there was one. */
  workspace?: { problem: WorkspaceProblem; age: number | null };
}

export const NO_ALERT: Alert = { highFlags: 0, examples: [], streamProblem: null };

export function mergeAlerts(first: Alert, second: Alert): Alert {
  const admins = [...(first.admins ?? []), ...(second.admins ?? [])];
  return {
    highFlags: first.highFlags + second.highFlags,
    examples: [...first.examples, ...second.examples].slice(0, EXAMPLES),
    streamProblem: second.streamProblem ?? first.streamProblem,
    workspace: second.workspace ?? first.workspace,
    admins: [...new Map(admins.map((notice) => [`${notice.what} ${notice.sub}`, notice])).values()],
  };
}

/** It goes out when the burst pauses, and at the latest a minute after it began. */
export function alertDueAt(beganAt: number, now: number): number {
  return Math.min(now + QUIET, beganAt + MINUTE);
}
