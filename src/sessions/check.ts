import { hashToken } from '../domain/session-token.js';
import type { Counters } from '../services/counters.js';
import type { Core, Services } from '../services/services.js';
import { trackLastSeen } from './last-seen.js';
import { loadSessions } from './load.js';
import { touchSessions } from './sessions.js';

export interface SessionChecker extends Pick<Services, 'checkSession' | 'peekSession'> {
  /** Writes the pending last-seen times. */
  flush: () => Promise<void>;
}

export function createSessionChecker(
  { store, config, clock, waitUntil }: Core,
  counters: Counters,
): SessionChecker {
  const { sessionIdle } = config;
  const cached = store.cache().of((hashes, now) => {
    counters.checkReads(hashes.length);
    return loadSessions({ now, sessionIdle }, hashes, config);
  });
  const lastSeen = trackLastSeen(
    sessionIdle,
    (hashes) => store.run(touchSessions, hashes),
    waitUntil,
  );
  return {
    flush: lastSeen.flush,
    peekSession: (token) => cached(hashToken(token)),
    checkSession(token) {
      if (token === '') return Promise.resolve(undefined);
      const tokenHash = hashToken(token);
      return cached(tokenHash).then((session) => {
        const writing = session && lastSeen.note(tokenHash, session, clock());
        return writing ? writing.then(() => session) : session;
      });
    },
  };
}
