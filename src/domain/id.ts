import { randomUUID } from 'node:crypto';

let lastTime = 0;
let sequence = 0;

const hex = (value: number, digits: number): string => value.toString(16).padStart(digits, '0');

/** Sorts before every id made at or after `time`, and after every earlier one. */
export function firstIdAt(time: number): string {
  const digits = hex(Math.max(0, time), 12);
  return `${digits.slice(0, 8)}-${digits.slice(8)}`;
}

/**
 * A UUIDv7: ids sort by time, so one index serves as key, cursor and date range. A counter keeps
 * the order within a millisecond while the clock moves forward. The random part comes from
 * `randomUUID`, whose pooled entropy is far cheaper than asking the system each time.
 */
export function newId(now: number): string {
  sequence = now > lastTime ? 0 : (sequence + 1) % 2 ** 24;
  lastTime = Math.max(now, lastTime);
  const count = hex(sequence, 6);
  return `${firstIdAt(now)}-7${count.slice(0, 3)}-8${count.slice(3)}-${randomUUID().slice(24)}`;
}
