// Tells an app when access ends, so that it can close a connection. Idle watchers do no work: one
// timer reads the change log, and only the watchers of a `sub` in it are checked again.
import { setTimeout as sleep } from 'node:timers/promises';
import { EVERYONE } from '../database/driver.js';
import { describeError, RiscgateError } from '../domain/errors.js';
import { readWatchTarget, type EndCode, type Stamp } from '../domain/stamp.js';
import { DAY } from '../domain/time.js';
import type { Services } from '../services/services.js';

const READ_EVERY = 250;
const RETRY_AFTER = 500;
/** Both queues together leave room for requests in each round of the cache. */
const BATCH = 96;

export interface Watchers {
  /** Gives a function that stops watching. */
  watch(stampOrToken: Stamp | string, onEnd: (code: EndCode) => unknown): () => void;
  close(): void;
}

interface Watcher {
  target: Stamp | string;
  onEnd: (code: EndCode) => unknown;
  /** A session's is known after its first check. */
  sub?: string;
  /** For a session's expiry. */
  timer?: NodeJS.Timeout;
}

/** Gives a function that queues an item for `check`, which runs on a batch at a time until it succeeds. */
function createQueue<Item>(check: (item: Item) => Promise<void>): (item: Item) => void {
  const queued = new Set<Item>();
  let running = false;

  async function checkAll(batch: Item[]): Promise<void> {
    const outcomes = await Promise.allSettled(batch.map(check));
    const failed = batch.filter((_item, index) => outcomes[index]?.status === 'rejected');
    for (const item of failed) queued.add(item);
    if (failed.length > 0) await sleep(RETRY_AFTER, undefined, { ref: false });
  }

  async function drain(): Promise<void> {
    const batch: Item[] = [];
    // The loop also reaches the items that are added while it runs.
    for (const item of queued) {
      queued.delete(item);
      batch.push(item);
      if (batch.length === BATCH || queued.size === 0) await checkAll(batch.splice(0));
    }
    running = false;
  }

  return (item) => {
    queued.add(item);
    if (!running) queueMicrotask(() => void drain());
    running = true;
  };
}

export function createWatchers({ store, clock, log, peekSession, checkStamp }: Services): Watchers {
  const all = new Set<Watcher>();
  const bySub = new Map<string | undefined, Set<Watcher>>();
  let reading: NodeJS.Timeout | undefined;

  function stop(watcher: Watcher): void {
    clearTimeout(watcher.timer);
    all.delete(watcher);
    const others = bySub.get(watcher.sub);
    if (others?.delete(watcher) && others.size === 0) bySub.delete(watcher.sub);
    if (all.size > 0) return;
    clearInterval(reading);
    reading = undefined;
  }

  function file(watcher: Watcher, sub: string): void {
    watcher.sub = sub;
    bySub.set(sub, (bySub.get(sub) ?? new Set<Watcher>()).add(watcher));
  }

  async function ask(watcher: Watcher): Promise<{ code?: EndCode; again?: number }> {
    const { target } = watcher;
    if (typeof target !== 'string') return checkStamp(target) as Promise<{ code?: EndCode }>;
    const session = await peekSession(target);
    if (!session) return { code: 'invalid_session' };
    if (all.has(watcher)) file(watcher, session.sub);
    // A timer cannot be set for longer than about 24 days.
    return { again: Math.min(session.idleUntil - clock(), DAY) };
  }

  async function callBack({ onEnd }: Watcher, code: EndCode): Promise<void> {
    try {
      await onEnd(code);
    } catch (error) {
      log.error({ reason: describeError(error) }, "a watcher's callback failed");
    }
  }

  /** It throws in an outage, which ends nobody's access and only means another try. */
  async function check(watcher: Watcher): Promise<void> {
    if (!all.has(watcher)) return;
    const { code, again } = await ask(watcher);
    if (!all.has(watcher)) return;
    clearTimeout(watcher.timer);
    if (again !== undefined) watcher.timer = setTimeout(checkSoon, again, watcher).unref();
    if (!code) return;
    stop(watcher);
    void callBack(watcher, code);
  }

  // After a lost connection every watcher is checked again. One person's change does not wait for that.
  const checkSoon = createQueue(check);
  const checkInBulk = createQueue(check);

  store.cache().onChange((subs) => {
    if (subs.includes(EVERYONE)) all.forEach(checkInBulk);
    for (const sub of subs) bySub.get(sub)?.forEach(checkSoon);
  });

  let closed = false;
  return {
    watch(stampOrToken, onEnd) {
      if (closed) throw new RiscgateError('store_unavailable', 'riscgate has been closed.');
      const target = readWatchTarget(stampOrToken, onEnd, clock());
      const watcher: Watcher = { target, onEnd };
      all.add(watcher);
      if (typeof target !== 'string') file(watcher, target.sub);
      reading ??= setInterval(store.cache().refresh, READ_EVERY).unref();
      checkSoon(watcher);
      return () => stop(watcher);
    },
    close() {
      closed = true;
      all.forEach(stop);
    },
  };
}
