import type { StreamProblem } from './stream-health.js';
import { MINUTE, SECOND } from './time.js';

const EXAMPLES = 5;
const QUIET = 3 * SECOND;

/** One message to the team, which may stand for a whole burst. */
export interface Alert {
  highFlags: number;
  /** The first few of them. */
  examples: { accountId: string; cause: string }[];
  streamProblem: StreamProblem | null;
}

export const NO_ALERT: Alert = { highFlags: 0, examples: [], streamProblem: null };

export function mergeAlerts(first: Alert, second: Alert): Alert {
  return {
    highFlags: first.highFlags + second.highFlags,
    examples: [...first.examples, ...second.examples].slice(0, EXAMPLES),
    streamProblem: second.streamProblem ?? first.streamProblem,
  };
}

/** It goes out when the burst pauses, and at the latest a minute after it began. */
export function alertDueAt(beganAt: number, now: number): number {
  return Math.min(now + QUIET, beganAt + MINUTE);
}
