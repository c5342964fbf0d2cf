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
import { guard } from './file-guard.js';
import { connect, isBusy } from './open.js';
import { runnerFor } from './run.js';
import { isInPlace, type DatabaseFiles } from './sidecar.js';
import { scheduleWalTruncation } from './truncate-wal.js';

export interface ThreadData {
  /** The files that the main thread opened. */
  files: DatabaseFiles;
  operationsUrl: string;
  writes: boolean;
}

export type Outcome = { result: unknown } | { error: string };

// SQLite's errors lose their message on the way to the main thread.
process.on('uncaughtException', (error) => {
  throw new Error(describeError(error));
});

const port = parentPort as MessagePort;
const { files, operationsUrl, writes } = workerData as ThreadData;
const { operations } = (await import(operationsUrl)) as { operations: Operations };
const connection = connect(files.path, 4 * SECOND, () => {
  if (!isInPlace(files)) throw new Error('the SQLite file was replaced');
});
// A WAL of 32 MB between checkpoints, so that a page written many times is copied back once.
connection.pragma('wal_autocheckpoint = 8000');
connection.pragma('temp_store = MEMORY');
const run = runnerFor(connection);
const { checkFiles, checkSchema } = guard(connection, files);
const committed = writes ? scheduleWalTruncation(connection, () => isInPlace(files)) : undefined;
const transaction = connection.transaction((calls: Call[]) => {
  checkSchema();
  return calls.map((call) => ({ result: run(begin(operations, call)) }));
});

function commit(calls: Call[]): Outcome[] {
  try {
    checkFiles();
    // Immediate: a deferred transaction fails outright beside another process's write.
    const outcomes = writes ? transaction.immediate(calls) : transaction(calls);
    checkFiles();
    committed?.();
    return outcomes;
  } catch (error) {
    if (calls.length === 1 || isBusy(error) || error instanceof RiscgateError)
      return calls.map(() => ({ error: describeError(error) }));
    // One bad write must not fail its neighbours: each gets a transaction of its own.
    return calls.flatMap((call) => commit([call]));
  }
}

// Group commit: all the calls that came during the last commit share the next one, and one fsync.
port.on('message', (first: Call[] | 'close') => {
  const messages = [first];
  for (let next = receiveMessageOnPort(port); next; next = receiveMessageOnPort(port))
    messages.push(next.message as typeof first);
  const calls = messages.filter((message) => message !== 'close').flat();
  if (calls.length > 0) port.postMessage(commit(calls));
  if (messages.includes('close')) {
    connection.close();
    port.close();
  }
});
