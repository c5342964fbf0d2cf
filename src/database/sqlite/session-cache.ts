import { setImmediate as endOfTurn } from 'node:timers/promises';
import { crc32 } from 'node:zlib';
import type { LiveSession } from '../../domain/session.js';
import type { SessionSource } from '../driver.js';
import type { Connection } from './open.js';

const CAPACITY = 120_000;
const LARGEST_ANSWER = 1024;
const SLOTS = 2 ** 20;

interface Entry extends LiveSession {
  slot: number;
  /** The last change that had been seen when it was read. */
  readAt: number;
}

/**
 * Keeps live sessions in memory without weakening guarantee 1. Triggers add a row to
 * `session_changes` in every transaction, of any process, that could end a session or alter its
 * answer. No check is answered until that table has been read, after the check began.
 */
export function cacheSessions(
  connection: Connection,
  load: (tokenHash: string, now: number) => LiveSession | undefined,
): SessionSource {
  const changesAfter = connection.prepare<[number], { seq: number; sub: string }>(
    'select seq, sub from session_changes where seq > ? order by seq',
  );
  const entries = new Map<string, Entry>();
  // Each sub's last change. Subs that share a slot only cost each other a needless read.
  const changedAt = new Float64Array(SLOTS);
  const slotOf = (sub: string): number => crc32(sub) % SLOTS;
  let seen = 0;
  let catchingUp: Promise<void> | undefined;

  // One read serves all the checks that arrived in this turn of the event loop.
  async function catchUp(): Promise<void> {
    await endOfTurn();
    catchingUp = undefined;
    for (const { seq, sub } of changesAfter.all(seen)) {
      // The table keeps only its newest rows. After a gap, anything may have changed.
      if (seq !== seen + 1) entries.clear();
      changedAt[slotOf(sub)] = seen = seq;
    }
  }

  function reload(tokenHash: string, now: number): LiveSession | undefined {
    entries.delete(tokenHash);
    const live = load(tokenHash, now);
    if (!live || live.answer.length > LARGEST_ANSWER) return live;

    const { answer, lastSeenAt, idleUntil, sub } = live;
    const entry = { answer, lastSeenAt, idleUntil, sub, slot: slotOf(sub), readAt: seen };
    if (entries.set(tokenHash, entry).size > CAPACITY) {
      // The oldest go in a batch: finding a Map's first key is slow after many deletions.
      for (const oldest of entries.keys()) {
        entries.delete(oldest);
        if (entries.size <= CAPACITY - 2000) break;
      }
    }
    return entry;
  }

  return async (tokenHash, now) => {
    await (catchingUp ??= catchUp());
    const entry = entries.get(tokenHash);
    const good =
      entry && now < entry.idleUntil && (changedAt[entry.slot] as number) <= entry.readAt;
    return good ? entry : reload(tokenHash, now);
  };
}
