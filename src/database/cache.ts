// Answers from memory without weakening guarantee 1. Triggers log the `sub` in every transaction, of
// any process, that could alter an answer. No lookup is answered until that log has been read, in a
// read that began after the lookup did. One read serves all the lookups that are waiting.
import { crc32 } from 'node:zlib';
import type { Clock } from '../domain/time.js';
import { EVERYONE, type Driver } from './driver.js';
import type { Op } from './query.js';

const CAPACITY = 120_000;
const SLOTS = 2 ** 18;
/** So that one round never keeps the database, or this thread, for long. */
const LOADS_A_ROUND = 256;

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
  /** Hears of every change as the log is read, which a lookup or `refresh` brings about. */
  onChange: (listener: (subs: string[]) => void) => void;
  refresh: () => void;
}

interface Shelf {
  load: Load<Cacheable>;
  entries: Map<string, { value: Cacheable; slot: number; round: number }>;
}

interface Waiter {
  shelf: Shelf;
  key: string;
  resolve: (value: Cacheable | undefined) => void;
  reject: (error: unknown) => void;
}

function makeRoom({ entries }: Shelf): void {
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
  let unheard = false;
  const listeners: ((subs: string[]) => void)[] = [];

  function kept({ shelf, key }: Waiter, now: number): Cacheable | undefined {
    const entry = shelf.entries.get(key);
    if (!entry) return undefined;
    const changed = Math.max(changedIn[entry.slot] as number, everyoneChangedIn);
    if (changed <= entry.round && now < entry.value.keepUntil) return entry.value;
    shelf.entries.delete(key);
    return undefined;
  }

  function keep(shelf: Shelf, values: Map<string, Cacheable>): void {
    for (const [key, value] of values) {
      if (value.keepUntil > 0)
        shelf.entries.set(key, { value, slot: crc32(value.sub) % SLOTS, round });
    }
    makeRoom(shelf);
  }

  /** Gives the waiters that need another round, because their value has just changed. */
  async function answer(warm: Waiter[], loading: Waiter[], now: number): Promise<Waiter[]> {
    const missing = new Map<Shelf, Set<string>>();
    for (const { shelf, key } of loading)
      missing.set(shelf, (missing.get(shelf) ?? new Set<string>()).add(key));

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
    for (const listener of listeners) listener(unheard ? [EVERYONE, ...changed] : changed);
    unheard = false;
    const loaded = new Map([...missing.keys()].map((shelf, index) => [shelf, results[index]]));
    for (const [shelf, values] of loaded) if (values) keep(shelf, values);

    for (const { shelf, key, resolve } of loading) resolve(loaded.get(shelf)?.get(key));
    return warm.filter((waiter) => {
      const value = kept(waiter, now);
      if (value) waiter.resolve(value);
      return !value;
    });
  }

  async function nextRound(): Promise<void> {
    const now = clock();
    const warm: Waiter[] = [];
    for (const waiter of waiting) (kept(waiter, now) ? warm : cold).push(waiter);
    waiting = [];
    const loading = cold.splice(0, LOADS_A_ROUND);
    try {
      waiting = (await answer(warm, loading, now)).concat(waiting);
    } catch (error) {
      // The failed read may have taken changes off the log.
      everyoneChangedIn = ++round;
      unheard = true;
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
      const shelf: Shelf = { load, entries: new Map() };
      return (key) =>
        new Promise((resolve, reject) => {
          waiting.push({ shelf, key, resolve: resolve as Waiter['resolve'], reject });
          refresh();
        });
    },
  };
}
