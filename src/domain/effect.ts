import type { EventEffect } from './security-event.js';
import { plural } from './text.js';

const FLAG_CHANGES = {
  opened: (severity: string) => `opened a ${severity} flag`,
  raised: (severity: string) => `raised the open flag to ${severity}`,
  joined: () => 'joined the open flag',
};

/** An event's effect in words, for the audit trail and the console. */
export function describeEffect({ sessionsEnded, signIn, flag }: EventEffect): string {
  const parts = [
    sessionsEnded !== null && `ended ${plural(sessionsEnded, 'session')}`,
    signIn && `${signIn} sign-in`,
    flag && FLAG_CHANGES[flag.change](flag.severity),
  ];
  return parts.filter(Boolean).join(', ') || 'no change';
}
