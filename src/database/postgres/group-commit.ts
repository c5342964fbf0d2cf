// Group commit: writes of one kind that wait at the same time share one transaction, and so its
// round trips and its fsync. A group never waits long for a lock. A write that would have to wait
// is run again in a transaction of its own.
import type { Call } from '../operations.js';
import type { Op } from '../query.js';
import type { Runner, TakeLock } from './run.js';

const MAX_GROUP_SIZE = 64;
/** For each kind of write, so that a burst of one kind leaves connections for the others. */
const MAX_OPEN_GROUPS = 2;

/** Stands for the result of a write that left its group before it changed anything. */
const ALONE = Symbol('alone');

interface Waiter {
  call: Call;
  resolve: (result: unknown) => void;
  reject: (error: unknown) => void;
}

export interface Transactions {
  begin: (call: Call, databaseNow: number) => Op<unknown>;
  /** Runs `work` in a transaction whose waits for a lock fail after a moment. */
  inGroup: (
    work: (runner: Runner, databaseNow: number) => Promise<unknown[]>,
  ) => Promise<unknown[]>;
  alone: (call: Call) => Promise<unknown>;
}

/** PostgreSQL's locks do not keep apart the operations of one transaction, so `last` does. */
async function runInGroup(
  runner: Runner,
  op: Op<unknown>,
  last: Map<string, Promise<void>>,
): Promise<unknown> {
  let release = (): void => undefined;
  const ended = new Promise<void>((resolve) => (release = resolve));
  const held = new Set<string>();
  const busy = new Error('its first lock is taken');

  const takeLock: TakeLock = async (name) => {
    if (held.has(name)) return;
    const before = last.get(name);
    last.set(name, ended);
    held.add(name);
    await before;
    if (held.size > 1) await runner.lock(name);
    else if (!(await runner.tryLock(name))) throw busy;
  };
  try {
    return await runner.run(op, takeLock);
  } catch (error) {
    if (error === busy) return ALONE;
    throw error;
  } finally {
    release();
  }
}

/** For one operation, which must write nothing before it takes its first lock. */
export function groupCommit({
  begin,
  inGroup,
  alone,
}: Transactions): (call: Call) => Promise<unknown> {
  const waiting: Waiter[] = [];
  let running = 0;
  let transactions = Math.floor(Math.random() * 1024);

  async function commit(waiters: Waiter[]): Promise<void> {
    const transaction = transactions++;
    let oneFailed = false;
    let results: unknown[] = waiters.map(() => ALONE);
    try {
      results = await inGroup(async (runner, databaseNow) => {
        const last = new Map<string, Promise<void>>();
        const running = waiters.map(({ call }) =>
          runInGroup(
            runner,
            begin({ ...call, context: { ...call.context, transaction } }, databaseNow),
            last,
          ),
        );
        // No operation may still be sending statements once the transaction is rolled back.
        oneFailed = (await Promise.allSettled(running)).some(({ status }) => status === 'rejected');
        return Promise.all(running);
      });
    } catch (error) {
      // One bad write must not fail its neighbours. An outage fails them, and those behind them.
      if (!oneFailed) {
        for (const { reject } of [...waiters, ...waiting.splice(0)]) reject(error);
        return;
      }
    }
    waiters.forEach(({ call, resolve }, index) =>
      resolve(results[index] === ALONE ? alone(call) : results[index]),
    );
  }

  async function drain(): Promise<void> {
    while (waiting.length > 0) await commit(waiting.splice(0, MAX_GROUP_SIZE));
    running--;
  }

  return (call) =>
    new Promise((resolve, reject) => {
      waiting.push({ call, resolve, reject });
      const startsGroup = waiting.length % MAX_GROUP_SIZE === 1;
      if (!startsGroup || running === MAX_OPEN_GROUPS) return;
      running++;
      setImmediate(() => void drain());
    });
}
