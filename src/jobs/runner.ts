import { describeError } from '../domain/errors.js';
import type { Failure, JobKind } from '../domain/job.js';
import type { Core } from '../services/services.js';
import { failJob } from './queue.js';

/** One kind of job and its handler. Both runners use the same queues. */
export interface JobQueue {
  kind: JobKind;
  concurrency: number;
  /** Quick jobs travel several to a BullMQ job. */
  quick?: boolean;
  /** Must be idempotent: an id can arrive twice, or after its job is done. */
  handle: (id: string, signal?: AbortSignal) => Promise<void>;
}

export interface Running {
  stop: () => Promise<void>;
}

/** Runs the jobs of one queue. It does not look at the database until it is told that a job is due. */
export interface Runner extends Running {
  wake: () => void;
  isBusy: () => boolean;
}

/** `onDone` is called after each job that succeeds. */
export type StartRunner = (queue: JobQueue, core: Core, onDone: () => void) => Runner;

/** Thrown by a handler that knows more of a failure than its reason. */
export class JobFailed extends Error {
  constructor(
    reason: string,
    readonly failure: Failure,
  ) {
    super(reason);
  }
}

/** Runs one job, and records its failure. Never throws; false if the job failed. */
export async function attempt(
  queue: JobQueue,
  id: string,
  { store, log, clock }: Core,
): Promise<boolean> {
  const began = clock();
  try {
    await queue.handle(id);
    return true;
  } catch (error) {
    const reason = describeError(error);
    log.warn({ job: id, kind: queue.kind, reason }, 'job failed');
    const failure = error instanceof JobFailed ? error.failure : { dueBy: began };
    // If this fails too, the job stays due, or falls due when its lease ends.
    await store.run(failJob, id, reason, failure).catch(() => undefined);
    return false;
  }
}
