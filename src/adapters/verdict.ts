import type { Stamp } from '../domain/stamp.js';
import type { Riscgate } from '../wiring/gate-types.js';

/** What a login library can tell of one of its sessions. */
export interface SessionFacts {
  /** Present if a Google sign-in opened the session. */
  stamp: Stamp | undefined;
  startedAt: Date;
  /** The Google accounts that its person has linked. */
  linkedSubs: readonly string[];
}

/** Whether the session still has access. It rejects when riscgate cannot tell. */
export async function isActive(
  gate: Pick<Riscgate, 'check' | 'checkLinked'>,
  { stamp, startedAt, linkedSubs }: SessionFacts,
): Promise<boolean> {
  const others = linkedSubs.filter((sub) => sub !== stamp?.sub);
  const answers = await Promise.all([
    ...(stamp ? [gate.check(stamp)] : []),
    ...others.map((sub) => gate.checkLinked({ sub, startedAt })),
  ]);
  return answers.every(({ active }) => active);
}
