import type { FastifyRequest } from 'fastify';
import { boundSpellings, holderIn, listAdmins } from '../accounts/admins.js';
import { listedEmailOf, type User } from '../domain/account.js';
import { RiscgateError } from '../domain/errors.js';
import { originOf, ownOrigin } from '../http/origins.js';
import type { Scope } from '../http/scope.js';
import type { Services } from '../services/services.js';
import { isApiToken } from '../sessions/api-token.js';
import { bearerToken, callerOf, isUnsafeOnCookie, requireSession } from '../sessions/guards.js';
import type { Admin } from './as-admin.js';

const adminByRequest = new WeakMap<FastifyRequest, Admin>();

/** The admin email that this person holds, if any. It is looked up anew on every request. */
export async function adminRole(
  { config, store }: Services,
  user: User,
): Promise<string | undefined> {
  const spellings = config.adminEmails.filter((email) => listedEmailOf(user, [email]));
  if (spellings.length === 0) return undefined;
  const bindings = await store.run(listAdmins);
  return spellings.find((email) => holderIn(bindings, email) === user.sub);
}

async function whyNotAdmin({ config, store }: Services, user: User): Promise<string> {
  const email = listedEmailOf(user, config.adminEmails);
  return email && boundSpellings(await store.run(listAdmins), email).length === 0
    ? 'This email is in ADMIN_EMAILS, but only a fresh sign-in gives the role. Sign out, and sign in with Google again.'
    : 'This account is not an admin. An admin has an email in ADMIN_EMAILS that Google vouches for and that is bound to no other account.';
}

/** The admin behind this request, as of now. Otherwise it throws. */
export async function requireAdmin(services: Services, request: FastifyRequest): Promise<Admin> {
  const { config } = services;
  if (isApiToken(bearerToken(request), config.adminApiToken))
    return { actor: 'api-token', caller: null };

  const { user } = await requireSession(services, request);
  // Stricter than elsewhere: a script injected into an allowed app must not act as an admin.
  if (isUnsafeOnCookie(request) && originOf(request, config) !== ownOrigin(config)) {
    throw new RiscgateError('csrf_failed', "Admin actions must come from riscgate's own pages.");
  }
  const email = await adminRole(services, user);
  if (email) return { actor: email, caller: callerOf(request, config, user) };
  throw new RiscgateError('forbidden', await whyNotAdmin(services, user));
}

/** Closes every route in this scope, and in the scopes inside it, to all but admins. */
export function guardAdminScope(scope: Scope, services: Services): void {
  scope.addHook('onRequest', async (request) => {
    adminByRequest.set(request, await requireAdmin(services, request));
  });
}

/** Who the guard let in; undefined if it let nobody in. */
export function actorOf(request: FastifyRequest): string | undefined {
  return adminByRequest.get(request)?.actor;
}

export function adminOf(request: FastifyRequest): Admin {
  const admin = adminByRequest.get(request);
  if (!admin) throw new Error('an admin action is outside the guarded scope');
  return admin;
}
