import { unavailable } from '../database/store.js';
import { hashToken } from '../domain/session-token.js';
import type { Core, Services } from '../services/services.js';
import { trackLastSeen } from './last-seen.js';
import { loadSession, touchSessions } from './sessions.js';

export interface SessionChecker extends Pick<Services, 'checkSession'> {
  /** Saves the use that has not been written yet. */
  flush: () => Promise<void>;
}

export function createSessionChecker({ store, config, clock }: Core): SessionChecker {
  const cached = store.cache(loadSession);
  const lastSeen = trackLastSeen(config.sessionIdle, (hashes) => store.run(touchSessions, hashes));
  return {
    flush: lastSeen.flush,
    checkSession(token) {
      if (token === '') return Promise.resolve(undefined);
      const [tokenHash, now] = [hashToken(token), clock()];
      return cached(tokenHash, now).then((session) => {
        const writing = session && lastSeen.note(tokenHash, session, now);
        return writing ? writing.then(() => session.answer) : session?.answer;
      }, unavailable);
    },
  };
}
