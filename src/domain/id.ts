import { v7 } from 'uuid';

let sequence = 0;

/** A UUIDv7: ids sort by time, so one index serves as key, cursor and date range. */
export function newId(now: number): string {
  sequence = (sequence + 1) % 2 ** 31;
  return v7({ msecs: now, seq: sequence });
}

/** Sorts before every id made at or after `time`, and after every earlier one. */
export function firstIdAt(time: number): string {
  const hex = Math.max(0, time).toString(16).padStart(12, '0');
  return `${hex.slice(0, 8)}-${hex.slice(8)}`;
}
