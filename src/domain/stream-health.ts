import { MINUTE } from './time.js';

export const STREAM_PROBLEMS = [
  'api_error',
  'unregistered',
  'wrong_address',
  'disabled',
  'missing_types',
  'no_round_trip',
  'unwatched',
] as const;

export type StreamProblem = (typeof STREAM_PROBLEMS)[number];

export interface StreamFinding {
  /** Null when all is well. */
  problem: StreamProblem | null;
  /** In words, with the remedy. */
  detail: string;
}

export interface StreamHealth extends StreamFinding {
  checkedAt: number;
}

/** The watchdog's last finding, unless that is so old that the watchdog itself must have stopped. */
export function currentHealth(last: StreamHealth, interval: number, now: number): StreamHealth {
  if (now - last.checkedAt <= 2 * interval + 10 * MINUTE) return last;
  const detail = 'The stream has not been checked lately. Make sure that a worker is running.';
  return { ...last, problem: 'unwatched', detail };
}
