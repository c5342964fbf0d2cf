import { touchInterval, type LiveSession } from '../domain/session.js';
import { SECOND } from '../domain/time.js';

const BATCH = 100;
/** Within this long of going idle, a use is written at once. It exceeds any write's duration. */
const NEARLY_IDLE = 30 * SECOND;

export interface LastSeen {
  /** Gives a promise only when the caller has to wait for the write. */
  note(tokenHash: string, session: LiveSession, now: number): Promise<void> | undefined;
  flush: () => Promise<void>;
}

/**
 * Records that sessions were used: rarely, in batches, and almost always with no caller waiting.
 * With `waitUntil` no timer can be relied on, so each write is handed over at once.
 */
export function trackLastSeen(
  sessionIdle: number,
  write: (tokenHashes: string[]) => Promise<void>,
  waitUntil?: (work: Promise<unknown>) => void,
): LastSeen {
  const waiting = new Map<string, LiveSession>();
  let timer: NodeJS.Timeout | undefined;
  let flushing = Promise.resolve();

  async function save(batch: [string, LiveSession][]): Promise<void> {
    try {
      await write(batch.map(([tokenHash]) => tokenHash));
    } catch {
      // Marks each session as due again, so that its next check retries the write.
      for (const [, session] of batch) session.touchAt = 0;
    }
  }

  async function saveWaiting(): Promise<void> {
    clearTimeout(timer);
    timer = undefined;
    const all = [...waiting];
    waiting.clear();
    for (let at = 0; at < all.length; at += BATCH) await save(all.slice(at, at + BATCH));
  }

  const flush = (): Promise<void> => (flushing = flushing.then(saveWaiting));

  return {
    flush,
    note(tokenHash, session, now) {
      if (now < session.touchAt) return undefined;
      session.touchAt = now + touchInterval(sessionIdle);
      // Otherwise the next check could find it idle while this write is still on its way.
      if (session.idleUntil - now < NEARLY_IDLE) return save([[tokenHash, session]]);
      waiting.set(tokenHash, session);
      if (waitUntil) waitUntil(flush());
      else timer ??= setTimeout(() => void flush(), SECOND / 2);
      return undefined;
    },
  };
}
