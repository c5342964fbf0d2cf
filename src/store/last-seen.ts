import { dueForTouch, type LiveSession } from '../domain/session.js';
import { SECOND } from '../domain/time.js';

const BATCH = 100;

export interface LastSeen {
  note(tokenHash: string, session: LiveSession, now: number): void;
  flush(): Promise<void>;
}

/** Records that sessions were used: rarely, in batches, and with no caller waiting. */
export function trackLastSeen(
  sessionIdle: number,
  write: (tokenHashes: string[]) => Promise<void>,
): LastSeen {
  const waiting = new Set<string>();
  let timer: NodeJS.Timeout | undefined;

  async function flush(): Promise<void> {
    clearTimeout(timer);
    while (waiting.size > 0) {
      const all = [...waiting];
      waiting.clear();
      for (let at = 0; at < all.length; at += BATCH) {
        // A lost write is made good when the session next falls due, long before it is idle.
        await write(all.slice(at, at + BATCH)).catch(() => undefined);
      }
    }
    timer = undefined;
  }

  return {
    flush,
    note(tokenHash, session, now) {
      if (!dueForTouch(session.lastSeenAt, sessionIdle, now)) return;
      session.lastSeenAt = now;
      waiting.add(tokenHash);
      // One that is about to go idle cannot wait for company.
      if (session.idleUntil - now < 2 * SECOND) void flush();
      else timer ??= setTimeout(() => void flush(), SECOND / 2);
    },
  };
}
