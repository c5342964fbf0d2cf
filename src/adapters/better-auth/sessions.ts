// What a better-auth session keeps in its `stamp` column, and whether it still has access.
import { createHmac } from 'node:crypto';
import type { Account, AuthContext, Session as CoreSession } from 'better-auth';
import { symmetricDecrypt, symmetricEncrypt } from 'better-auth/crypto';
import { decodeJwt } from 'jose';
import { SetupError } from '../../domain/errors.js';
import type { Stamp } from '../../domain/stamp.js';
import { DAY, SECOND } from '../../domain/time.js';
import type { Riscgate } from '../../wiring/gate-types.js';
import { outage } from './sign-in.js';
import { isGoogleToken } from '../google-token.js';
import { isActive, type SessionFacts } from '../verdict.js';

/** An app that kept stamps itself, before it added the plugin, left plain ones in the column. */
export interface StampColumn extends Partial<Stamp> {
  /** When the person signed in, in milliseconds. A reissued session keeps it. */
  startedAt?: number;
  /** The stamp of a Google sign-in. It is encrypted, because clients are sent the column. */
  sealed?: string;
  /** Marks a session that stems from one that had no stamp. */
  older?: true;
}

export type Session = CoreSession & { stamp?: StampColumn | null; impersonatedBy?: string | null };

/** How long after an unlinking an event about that account still ends sessions. */
const UNLINKED_FOR = 30 * DAY;

/** The person at the keyboard: in an impersonation, the admin. */
const holderOf = (session: Session): string => session.impersonatedBy ?? session.userId;

const startOf = (session: Session): Date => new Date(session.stamp?.startedAt ?? session.createdAt);

/** Whether the person signed in before the plugin was added. */
export const isOlder = ({ stamp }: Session): boolean => !stamp || stamp.older === true;

/** The column that makes a new session end with `source`. */
export function inheritedStamp(source: Session): StampColumn {
  return { ...(source.stamp ?? { older: true }), startedAt: startOf(source).getTime() };
}

/** The column of a new session. One that is issued on the strength of `current` ends with it. */
export async function stampFor(
  auth: AuthContext,
  session: Session,
  admitted: Stamp | undefined,
  current: Session | undefined,
): Promise<StampColumn> {
  if (admitted) {
    const data = JSON.stringify(admitted);
    const sealed = await symmetricEncrypt({ key: auth.secretConfig, data });
    return { startedAt: Date.now(), sealed };
  }
  const isReissued = current && [session.userId, session.impersonatedBy].includes(current.userId);
  if (isReissued) return inheritedStamp(current);
  return { ...session.stamp, startedAt: startOf(session).getTime() };
}

/** Fails the sign-in if the column was lost on its way to the store, so that no cookie is set. */
export function requireStamp(session: Session | null): Promise<void> {
  if (typeof session?.stamp?.startedAt === 'number') return Promise.resolve();
  throw new SetupError(
    "riscgate's stamp was not saved with the session. Add the session table's `stamp` column, and remove any database hook that sets it.",
  );
}

/** It throws a 503 when riscgate cannot tell. For a person with no Google account, it asks nothing. */
export async function hasAccess(
  gate: Pick<Riscgate, 'check' | 'checkLinked'>,
  auth: AuthContext,
  session: Session,
): Promise<boolean> {
  const stamp = await openStamp(auth, session.stamp ?? {});
  if (stamp === 'unreadable') return false;
  const linkedSubs = await googleSubsOf(auth, holderOf(session));
  const people: SessionFacts[] = [{ stamp, startedAt: startOf(session), linkedSubs }];
  if (session.impersonatedBy) {
    const linkedSubs = await googleSubsOf(auth, session.userId);
    people.push({ stamp: undefined, startedAt: new Date(session.createdAt), linkedSubs });
  }
  try {
    const answers = await Promise.all(people.map((facts) => isActive(gate, facts)));
    return answers.every(Boolean);
  } catch (error) {
    throw outage(auth, error);
  }
}

async function openStamp(
  auth: AuthContext,
  column: StampColumn,
): Promise<Stamp | 'unreadable' | undefined> {
  if (!column.sealed) return column.sub ? (column as Stamp) : undefined;
  try {
    const text = await symmetricDecrypt({ key: auth.secretConfig, data: column.sealed });
    return JSON.parse(text) as Stamp;
  } catch {
    return 'unreadable';
  }
}

/** Called before an unlinking, or an intruder could shake off the event that is on its way. */
export async function rememberGoogleAccounts(auth: AuthContext, userId: string): Promise<void> {
  const subs = await googleSubsOf(auth, userId);
  if (subs.length === 0) return;
  await auth.internalAdapter.createVerificationValue({
    identifier: rowKey(auth, 'unlinked', userId),
    value: subs.join('\n'),
    // A session that is left unused until the row has expired has itself expired by then.
    expiresAt: new Date(Date.now() + UNLINKED_FOR + auth.sessionConfig.expiresIn * SECOND),
  });
}

/** It cannot be guessed, since some routes delete the verification row that a client names. */
export function rowKey({ secret }: AuthContext, kind: 'unlinked' | 'device', id: string): string {
  return `riscgate-${kind}:${createHmac('sha256', secret).update(`${kind}:${id}`).digest('hex')}`;
}

/** The Google accounts that this user has linked, or has lately unlinked. */
async function googleSubsOf(auth: AuthContext, userId: string): Promise<string[]> {
  // An unlinking writes its row before it deletes the account, so this order misses neither.
  const accounts = await auth.internalAdapter.findAccounts(userId);
  const unlinked = await auth.internalAdapter.findVerificationValue(
    rowKey(auth, 'unlinked', userId),
  );
  return [...new Set([...accounts.flatMap(googleSubOf), ...(unlinked?.value.split('\n') ?? [])])];
}

function googleSubOf({ providerId, accountId, idToken }: Account): string[] {
  if (isGoogleToken(idToken)) return [decodeJwt(idToken).sub ?? accountId];
  return providerId === 'google' ? [accountId] : [];
}
