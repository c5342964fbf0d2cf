// A read-through cache that is invalidated by a change log, so that it keeps guarantee 1. Triggers
// add the `sub` to the change log (`session_changes`) in every transaction, of any process, that
// could alter a value. Each lookup waits for a read of the change log that began after the lookup
// did. One such read, called a round, serves all the lookups that are waiting.
import { crc32 } from 'node:zlib';
import type { Clock } from '../domain/time.js';
import { EVERYONE, type Driver } from './driver.js';
import type { Op } from './query.js';

const CAPACITY = 120_000;
const SLOTS = 2 ** 18;
/** So that one round never keeps the database, or this thread, for long. */
const MAX_LOADS_PER_ROUND = 256;

export interface Cacheable {
  /** A change to this `sub` makes the value out of date. */
  sub: string;
  /** So does this time. Zero keeps a value out of memory. */
  keepUntil: number;
}

/** Reads the values of these keys. A key that has none is left out. */
export type Load<Value> = (keys: string[], now: number) => Op<Map<string, Value>>;
export type Lookup<Value> = (key: string) => Promise<Value | undefined>;

export interface Cache {
  /** Gives what `load` would at that moment, mostly from memory. */
  of<Value extends Cacheable>(load: Load<Value>): Lookup<Value>;
  /** The listener gets every change when the change log is read, after a lookup or `refresh`. */
  onChange: (listener: (subs: string[]) => void) => void;
  refresh: () => void;
}

interface Partition {
  load: Load<Cacheable>;
  entries: Map<string, { value: Cacheable; slot: number; round: number }>;
}

interface Waiter {
  partition: Partition;
  key: string;
  resolve: (value: Cacheable | undefined) => void;
  reject: (error: unknown) => void;
}

function evictOldest({ entries }: Partition): void {
  if (entries.size <= CAPACITY) return;
  // The oldest go in a batch: finding a Map's first key is slow after many deletions.
  for (const oldest of entries.keys()) {
    entries.delete(oldest);
    if (entries.size <= CAPACITY - 2000) break;
  }
}

export function createCache(driver: Pick<Driver, 'catchUp'>, clock: Clock): Cache {
  // The round in which each sub last changed. Subs that share a slot cost each other a needless read.
  const changedIn = new Float64Array(SLOTS);
  let everyoneChangedIn = 0;
  let round = 0;
  let waiting: Waiter[] = [];
  /** Lookups that need a load, and that no round has had room for yet. */
  const cold: Waiter[] = [];
  let running = false;
  let missedChanges = false;
  const listeners: ((subs: string[]) => void)[] = [];

  function cachedValue({ partition, key }: Waiter, now: number): Cacheable | undefined {
    const entry = partition.entries.get(key);
    if (!entry) return undefined;
    const changed = Math.max(changedIn[entry.slot] as number, everyoneChangedIn);
    if (changed <= entry.round && now < entry.value.keepUntil) return entry.value;
    partition.entries.delete(key);
    return undefined;
  }

  function save(partition: Partition, values: Map<string, Cacheable>): void {
    for (const [key, value] of values) {
      if (value.keepUntil > 0)
        partition.entries.set(key, { value, slot: crc32(value.sub) % SLOTS, round });
    }
    evictOldest(partition);
  }

  /** Gives the waiters that need another round, because their value has just changed. */
  async function answer(warm: Waiter[], loading: Waiter[], now: number): Promise<Waiter[]> {
    const missing = new Map<Partition, Set<string>>();
    for (const { partition, key } of loading)
      missing.set(partition, (missing.get(partition) ?? new Set<string>()).add(key));

    const [changed, results] = await driver.catchUp(
      [...missing].map(
        ([{ load }, keys]) =>
          () =>
            load([...keys], now),
      ),
    );
    round++;
    for (const sub of changed) {
      if (sub === EVERYONE) everyoneChangedIn = round;
      else changedIn[crc32(sub) % SLOTS] = round;
    }
    for (const listener of listeners) listener(missedChanges ? [EVERYONE, ...changed] : changed);
    missedChanges = false;
    const loaded = new Map(
      [...missing.keys()].map((partition, index) => [partition, results[index]]),
    );
    for (const [partition, values] of loaded) if (values) save(partition, values);

    for (const { partition, key, resolve } of loading) resolve(loaded.get(partition)?.get(key));
    return warm.filter((waiter) => {
      const value = cachedValue(waiter, now);
      if (value) waiter.resolve(value);
      return !value;
    });
  }

  async function nextRound(): Promise<void> {
    const now = clock();
    const warm: Waiter[] = [];
    for (const waiter of waiting) (cachedValue(waiter, now) ? warm : cold).push(waiter);
    waiting = [];
    const loading = cold.splice(0, MAX_LOADS_PER_ROUND);
    try {
      waiting = (await answer(warm, loading, now)).concat(waiting);
    } catch (error) {
      // The failed read may have moved our position in the change log, so everything is
      // invalidated.
      round++;
      everyoneChangedIn = round;
      missedChanges = true;
      for (const { reject } of [...warm, ...loading, ...cold.splice(0)]) reject(error);
    }
    running = waiting.length + cold.length > 0;
    if (running) setImmediate(() => void nextRound());
  }

  function refresh(): void {
    // At the end of this turn of the event loop, when every request that has arrived is read.
    if (!running) setImmediate(() => void nextRound());
    running = true;
  }

  return {
    refresh,
    onChange: (listener) => void listeners.push(listener),
    of<Value extends Cacheable>(load: Load<Value>): Lookup<Value> {
      const partition: Partition = { load, entries: new Map() };
      return (key) =>
        new Promise((resolve, reject) => {
          waiting.push({ partition, key, resolve: resolve as Waiter['resolve'], reject });
          refresh();
        });
    },
  };
}
