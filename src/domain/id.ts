import { v7 } from 'uuid';

let lastTime = 0;
let seq = 0;

/** Sorts before every id made at or after `time`, and after every earlier one. */
export function firstIdAt(time: number): string {
  return v7({ msecs: Math.max(0, time) }).slice(0, 13);
}

/**
 * A UUIDv7: ids sort by time, so one index serves as key, cursor and date range. The counter keeps
 * them in order within a millisecond.
 */
export function newId(now: number): string {
  seq = now > lastTime ? 0 : seq + 1;
  lastTime = Math.max(now, lastTime);
  return v7({ msecs: now, seq });
}
