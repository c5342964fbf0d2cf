// riscgate/better-auth. This file attaches the two halves, sign-in and sessions, to better-auth.
import { randomUUID } from 'node:crypto';
import type { AuthContext, BetterAuthOptions, BetterAuthPlugin } from 'better-auth';
import { createAuthMiddleware } from 'better-auth/api';
import type { DBFieldAttribute } from 'better-auth/db';
import { SetupError } from '../../domain/errors.js';
import type { Riscgate } from '../../wiring/gate-types.js';
import { checkOptions } from '../options.js';
import { approvedStamp, recordApproval } from './device.js';
import {
  hasAccess,
  isOlder,
  rememberGoogleAccounts,
  requireStamp,
  stampFor,
  type Session,
} from './sessions.js';
import { admitAccount, admitEarly, admittedStamp } from './sign-in.js';

export interface BetterAuthAdapterOptions {
  /**
   * Ends every session that was opened before the plugin was added. Each person signs in once more.
   * @default false
   */
  endOlderSessions?: boolean;
}

/** It leaves `schema` out, so that the stamp stays out of the session type that an app infers. */
export interface RiscgatePlugin extends Pick<BetterAuthPlugin, 'init' | 'hooks'> {
  id: 'riscgate';
}

type Check = (session: Session) => Promise<boolean>;

/** These can sign someone in without showing the ID token anywhere but in the account's row. */
const NEED_ACCOUNT_UPDATES = ['generic-oauth', 'oauth-proxy', 'sso'];
const DELETE_USERS = ['/delete-user', '/delete-user/callback', '/admin/remove-user'];

/** The plugin: `betterAuth({ plugins: [riscgate(gate)] })`. */
export function riscgate(
  gate: Pick<Riscgate, 'admit' | 'check' | 'checkLinked'>,
  options: BetterAuthAdapterOptions = {},
): RiscgatePlugin {
  if (typeof (gate as Partial<Riscgate> | undefined)?.checkLinked !== 'function')
    throw new SetupError('riscgate(gate) takes getRiscgate() or an awaited createRiscgate().');
  checkOptions('riscgate()', options, { endOlderSessions: 'boolean' });
  const { endOlderSessions } = options;

  const plugin = {
    id: 'riscgate',
    // `returned: false` would drop the stamp from the cookie cache and from secondary storage.
    schema: { session: { fields: { stamp: { type: 'json', required: false, input: false } } } },
    hooks: {
      before: [
        {
          matcher: () => true,
          handler: createAuthMiddleware((ctx) => {
            recordApproval(ctx);
            return admitEarly(gate, ctx);
          }),
        },
      ],
    },
    init(auth) {
      requireSupported(auth);
      const check: Check = async (session) =>
        !(endOlderSessions && isOlder(session)) && hasAccess(gate, auth, session);
      // better-auth reads a session from its store or from the cookie cache, so both are guarded.
      // A request hook would miss bearer tokens, one-time tokens and the app's own hooks.
      wrapWhenSet(auth, 'internalAdapter', (store) => guardStore(store, check));
      wrapWhenSet(auth, 'options', (options) => guardCookieCache(options, check));

      const databaseHooks: BetterAuthOptions['databaseHooks'] = {
        account: {
          create: { before: (account, ctx) => admitAccount(gate, account, ctx) },
          update: { before: (account, ctx) => admitAccount(gate, account, ctx) },
          delete: {
            // A magic link unlinks too: it removes the accounts of a user who was not verified.
            async before({ userId }, ctx) {
              if (!DELETE_USERS.includes(ctx?.path ?? ''))
                await rememberGoogleAccounts(auth, userId);
            },
          },
        },
        session: {
          create: {
            async before(session, ctx) {
              if (ctx?.path === '/device/token')
                return { data: { stamp: await approvedStamp(ctx) } };
              const current = ctx?.context.session?.session;
              const stamp = await stampFor(auth, session, admittedStamp(ctx), current);
              return { data: { stamp } };
            },
            after: requireStamp,
          },
        },
      };
      return { options: { databaseHooks } };
    },
  } satisfies BetterAuthPlugin & RiscgatePlugin;
  return plugin;
}

function requireSupported({ version, options }: AuthContext): void {
  // Early releases of 1.7 never call `getAccountFields`.
  const [major, minor = 0, patch = 0] = String(version).split(/[.-]/).map(Number);
  const isSupported = major === 1 && (minor > 7 || (minor === 7 && patch >= 30));
  if (!isSupported)
    throw new SetupError('riscgate/better-auth needs better-auth 1.7.30 or a later 1.x.');
  const blind = options.plugins?.find(({ id }) => NEED_ACCOUNT_UPDATES.includes(id));
  if (blind && options.account?.updateAccountOnSignIn === false) {
    throw new SetupError(
      `riscgate cannot see the ${blind.id} plugin's sign-ins while account.updateAccountOnSignIn is false. Remove that option.`,
    );
  }
  const ofPlugins = options.plugins?.map(({ schema }) => schema?.session?.fields) ?? [];
  for (const fields of [options.session?.additionalFields, ...ofPlugins]) {
    if (fields?.stamp && !keepsStamp(fields.stamp)) {
      throw new SetupError(
        "session.additionalFields or another plugin redefines riscgate's `stamp` field in a way that could hide or change it. Remove that definition.",
      );
    }
  }
}

/** Whether a definition of the field leaves its value whole, and out of the client's reach. */
function keepsStamp({ type, input, returned, transform, onUpdate }: DBFieldAttribute): boolean {
  return type === 'json' && input === false && returned !== false && !transform && !onUpdate;
}

/** better-auth replaces these two members after the last plugin's `init`, and offers no hook there. */
function wrapWhenSet<Key extends 'internalAdapter' | 'options'>(
  auth: AuthContext,
  key: Key,
  wrap: (value: AuthContext[Key]) => AuthContext[Key],
): void {
  const first = wrap(auth[key]);
  Object.defineProperty(auth, key, {
    get: () => first,
    set(value: AuthContext[Key]) {
      Object.defineProperty(this, key, { value: wrap(value), writable: true });
    },
  });
}

/** An ended session is deleted, and is not found. */
function guardStore(
  store: AuthContext['internalAdapter'],
  check: Check,
): AuthContext['internalAdapter'] {
  async function survives({ session }: { session: Session }): Promise<boolean> {
    if (await check(session)) return true;
    await store.deleteSession(session.token);
    return false;
  }
  return {
    ...store,
    async findSession(token) {
      const found = await store.findSession(token);
      return found && (await survives(found)) ? found : null;
    },
    async findSessions(...query) {
      const found = await store.findSessions(...query);
      const survived = await Promise.all(found.map(survives));
      return found.filter((_, index) => survived[index]);
    },
  };
}

/** An ended session gets a version that no cookie holds, which sends better-auth to its store. */
function guardCookieCache(options: BetterAuthOptions, check: Check): BetterAuthOptions {
  const cache = options.session?.cookieCache;
  const own = cache?.version || '1';
  const cookieCache: typeof cache = {
    ...cache,
    async version(session, user) {
      if (!(await check(session))) return randomUUID();
      return typeof own === 'function' ? own(session, user) : own;
    },
  };
  return { ...options, session: { ...options.session, cookieCache } };
}
