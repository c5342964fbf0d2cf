// What both kinds of Auth.js session ask of the gate.
import type { Device } from '../../domain/device.js';
import { describeError, SetupError } from '../../domain/errors.js';
import { LINKS, type HasLinks } from '../../domain/links.js';
import type { Stamp } from '../../domain/stamp.js';
import { SECOND } from '../../domain/time.js';
import { withinTime } from '../../network/within-time.js';
import type { Riscgate } from '../../wiring/gate-types.js';
import { checkOptions } from '../options.js';
import { isActive } from '../verdict.js';

export interface AuthjsOptions {
  /**
   * Gives the `sub` of each Google account that this user has linked. Auth.js has no way to list them.
   * Without this, riscgate knows only the links that it has seen used. `userId` is always a string.
   * @default none
   */
  googleSubsOf?: (userId: string) => readonly string[] | PromiseLike<readonly string[]>;
  /**
   * Ends every session that was opened before this adapter was installed.
   * @default false
   */
  endOlderSessions?: boolean;
  /**
   * Gives the `ip` and `userAgent` of the visitor who is signing in, for reviewers. Auth.js shows its
   * callbacks no request, so in Next.js read `headers()`. If this throws, or takes over a second, the
   * sign-in goes on with no device.
   * @default none
   */
  device?: () => Device | undefined | PromiseLike<Device | undefined>;
}

/** What we add to a session when it is opened. */
export interface Origin {
  /** In milliseconds. Zero for an older session, which so ends at its person's first revocation. */
  startedAt: number;
  userId?: string;
  /** Present if a Google sign-in opened the session. */
  stamp?: Stamp;
}

export interface Guard {
  /** The options as text, to compare them. */
  settings: string;
  admit: (idToken: string) => Promise<Stamp>;
  link: (userId: string, sub: string) => Promise<void>;
  /** It rejects when riscgate cannot tell. */
  isActive: (origin: Origin) => Promise<boolean>;
}

const UNCOVERED =
  'riscgate: a session from before the install has no known Google account, so no event can end it. Give withRiscgate the option googleSubsOf or endOlderSessions.';

async function learnDevice(device: AuthjsOptions['device']): Promise<Device | undefined> {
  try {
    return await withinTime(Promise.resolve(device?.()), SECOND);
  } catch (error) {
    console.warn(`riscgate could not learn a sign-in's device: ${describeError(error)}`);
    return undefined;
  }
}

export function createGuard(gate: Riscgate, options: AuthjsOptions): Guard {
  const links = (gate as Partial<HasLinks> | undefined)?.[LINKS];
  if (!links)
    throw new SetupError('withRiscgate takes a gate from getRiscgate as its first argument.');
  checkOptions('withRiscgate', options, {
    googleSubsOf: 'function',
    endOlderSessions: 'boolean',
    device: 'function',
  });
  const { googleSubsOf, endOlderSessions, device } = options;
  let warned = false;

  const subsOf = async (userId: string): Promise<readonly string[]> => {
    const named = googleSubsOf ? await googleSubsOf(userId) : [];
    // The remembered links count as well, or an intruder could unlink Google to stay signed in.
    if (Array.isArray(named))
      return [...new Set([...(named as string[]), ...(await links.subsOf(userId))])];
    // A function that forgot its `return` must not pass for "no Google account".
    throw new SetupError('googleSubsOf must give an array, which is empty for no Google account.');
  };

  return {
    settings: `${Boolean(endOlderSessions)} ${String(googleSubsOf)} ${String(device)}`,
    admit: async (idToken) => (await gate.admit(idToken, await learnDevice(device))).stamp,
    link: (userId, sub) => links.save(userId, sub),
    async isActive({ startedAt, userId, stamp }) {
      const isOlder = startedAt === 0 && !stamp;
      if (isOlder && endOlderSessions) return false;
      const linkedSubs = userId === undefined ? [] : await subsOf(userId);
      if (isOlder && linkedSubs.length === 0 && !googleSubsOf && !warned) {
        warned = true;
        console.warn(UNCOVERED);
      }
      return isActive(gate, { stamp, startedAt: new Date(startedAt), linkedSubs });
    },
  };
}

/**
 * `{ ...wrapped, jwt }` and the like take a part of the adapter away. So each part checks that the
 * others have run, and throws this if one has not.
 */
export function partWasReplaced(): SetupError {
  return new SetupError(
    'The adapter, callbacks, jwt or session options were changed after withRiscgate, so sessions would be unprotected. Apply withRiscgate last, to the whole configuration.',
  );
}
