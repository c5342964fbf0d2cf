import { SECOND } from '../domain/time.js';

/** Settles as `work` does, unless the time runs out or the signal is aborted first. */
export async function withinTime<Result>(
  work: Promise<Result>,
  timeout: number,
  signal?: AbortSignal,
): Promise<Result> {
  let timer: NodeJS.Timeout | undefined;
  let giveUp = (): void => undefined;
  const failure = new Promise<never>((_resolve, reject) => {
    const timeOut = (): void => reject(new Error(`timeout: no answer in ${timeout / SECOND} s`));
    timer = setTimeout(timeOut, timeout);
    giveUp = () => reject(new Error('no answer before the time for this work ran out'));
    signal?.addEventListener('abort', giveUp);
    if (signal?.aborted) giveUp();
  });
  try {
    return await Promise.race([work, failure]);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', giveUp);
  }
}
