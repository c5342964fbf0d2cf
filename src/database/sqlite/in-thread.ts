// One thread does all of a process's writing, and another its slow reads, so that neither they nor
// syncs, checkpoints and waits for another process's lock block the main thread.
import {
  parentPort,
  receiveMessageOnPort,
  workerData,
  type MessagePort,
} from 'node:worker_threads';
import { describeError, RiscgateError } from '../../domain/errors.js';
import { SECOND } from '../../domain/time.js';
import { begin, type Call, type Operations } from '../operations.js';
import { keepLogEmptied } from './empty-log.js';
import { connect, isBusy } from './open.js';
import { isInPlace, type Pair } from './pair.js';
import { runnerFor } from './run.js';
import { guard } from './same-file.js';

export interface ThreadData {
  /** The files that the main thread opened. */
  pair: Pair;
  operationsUrl: string;
  writes: boolean;
}

export type Outcome = { result: unknown } | { error: string };

// SQLite's errors lose their message on the way to the main thread.
process.on('uncaughtException', (error) => {
  throw new Error(describeError(error));
});

const port = parentPort as MessagePort;
const { pair, operationsUrl, writes } = workerData as ThreadData;
const { operations } = (await import(operationsUrl)) as { operations: Operations };
const connection = connect(pair.path, 4 * SECOND, () => {
  if (!isInPlace(pair)) throw new Error('the SQLite file was replaced');
});
// A log of 32 MB between checkpoints, so that a page written many times is copied back once.
connection.pragma('wal_autocheckpoint = 8000');
connection.pragma('temp_store = MEMORY');
const run = runnerFor(connection);
const { files, schema } = guard(connection, pair);
const committed = writes ? keepLogEmptied(connection, () => isInPlace(pair)) : undefined;
const transaction = connection.transaction((calls: Call[]) => {
  schema();
  return calls.map((call) => ({ result: run(begin(operations, call)) }));
});

function commit(calls: Call[]): Outcome[] {
  try {
    files();
    // Immediate: a deferred transaction fails outright beside another process's write.
    const outcomes = writes ? transaction.immediate(calls) : transaction(calls);
    files();
    committed?.();
    return outcomes;
  } catch (error) {
    if (calls.length === 1 || isBusy(error) || error instanceof RiscgateError)
      return calls.map(() => ({ error: describeError(error) }));
    // One bad write must not fail its neighbours: each gets a transaction of its own.
    return calls.flatMap((call) => commit([call]));
  }
}

// Everything that came during the last commit shares the next one, and so one sync.
port.on('message', (first: Call[] | 'close') => {
  const messages = [first];
  for (let next; (next = receiveMessageOnPort(port));) messages.push(next.message as typeof first);
  const calls = messages.filter((message) => message !== 'close').flat();
  if (calls.length > 0) port.postMessage(commit(calls));
  if (messages.includes('close')) {
    connection.close();
    port.close();
  }
});
