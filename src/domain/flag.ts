/** Most urgent first. A flag stores its position here, so one index gives the queue's order. */
export const SEVERITIES = ['high', 'medium', 'low'] as const;

export type Severity = (typeof SEVERITIES)[number];

/** What a reviewer found. */
export const FLAG_OUTCOMES = ['compromised', 'safe', 'dismissed'] as const;

export type FlagOutcome = (typeof FLAG_OUTCOMES)[number];

export interface Flag {
  id: string;
  accountId: string;
  status: 'open' | 'resolved';
  rank: number;
  /** The policy row of its most severe event. */
  cause: string;
  /** Rises with every event that joins, which shows a reviewer that their page is stale. */
  eventCount: number;
  openedAt: number;
  updatedAt: number;
  resolvedAt: number | null;
  resolvedBy: string | null;
  /** Null while it is open, or if the reviewer gave none. */
  outcome: FlagOutcome | null;
}

export function rankOf(severity: Severity): number {
  return SEVERITIES.indexOf(severity);
}

export function severityOf(flag: { rank: number }): Severity {
  return SEVERITIES[flag.rank] ?? 'low';
}

/** An open flag after one more event: its severity can rise, never fall. */
export function joinFlag(flag: Flag, severity: Severity | null, cause: string, now: number): Flag {
  const raised = severity !== null && rankOf(severity) < flag.rank;
  return {
    ...flag,
    ...(raised && { rank: rankOf(severity), cause }),
    eventCount: flag.eventCount + 1,
    updatedAt: now,
  };
}
