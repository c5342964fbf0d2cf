import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { describeError } from '../../domain/errors.js';
import type { Call } from '../operations.js';
import type { Outcome, ThreadData } from './in-thread.js';

export interface Thread {
  /** A write resolves once it is committed and synced. */
  run: (call: Call) => Promise<unknown>;
  close: () => Promise<void>;
}

/** The thread starts with its first call, so a process that makes none has none. */
export function createThread(workerData: ThreadData): Thread {
  const unsent: Call[] = [];
  /** In the order of the calls, which is the order the thread answers in. */
  const unanswered: ((outcome: Outcome) => void)[] = [];
  let thread: Worker | undefined;
  let closed = false;

  function spawn(): Worker {
    // The thread does not inherit a host app's loaders and flags, which could break it.
    const options = { workerData, execArgv: [], env: {} };
    let failure = 'the database thread has stopped';
    return new Worker(new URL('in-thread.js', import.meta.url), options)
      .on('message', (outcomes: Outcome[]) => {
        unanswered
          .splice(0, outcomes.length)
          .forEach((answer, index) => answer(outcomes[index] as Outcome));
      })
      .on('error', (error) => (failure = error.message))
      .on('exit', () => {
        // The next call starts another.
        thread = undefined;
        unsent.length = 0;
        for (const answer of unanswered.splice(0)) answer({ error: failure });
      });
  }

  function send(): void {
    const calls = unsent.splice(0);
    if (calls.length === 0) return;
    try {
      thread ??= spawn();
      thread.postMessage(calls);
    } catch (error) {
      for (const answer of unanswered.splice(-calls.length))
        answer({ error: describeError(error) });
    }
  }

  return {
    run: (call) =>
      new Promise((resolve, reject) => {
        if (closed) throw new Error('the database is closed');
        unanswered.push((outcome) =>
          'error' in outcome ? reject(new Error(outcome.error)) : resolve(outcome.result),
        );
        unsent.push(call);
        if (unsent.length === 1) setImmediate(send);
      }),
    async close() {
      closed = true;
      send();
      thread?.postMessage('close');
      if (thread) await once(thread, 'exit').catch(() => undefined);
    },
  };
}
