import type { FastifyRequest } from 'fastify';
import { claimAdmin, listAdmins } from '../accounts/admins.js';
import { adminEmailOf, type User } from '../domain/account.js';
import type { Act } from '../domain/audit.js';
import { Refusal } from '../domain/errors.js';
import { ownOrigin } from '../http/origins.js';
import type { Scope } from '../http/scope.js';
import type { Services } from '../services/services.js';
import { bearerToken, isApiToken, isUnsafeOnCookie, requireSession } from '../sessions/guards.js';

const actors = new WeakMap<FastifyRequest, string>();

/** The admin email that this person holds, if any. It is looked up anew on every request. */
export async function adminRole(
  { config, store }: Services,
  user: User,
): Promise<string | undefined> {
  const email = adminEmailOf(user, config.adminEmails);
  if (!email) return undefined;
  const holder =
    (await store.run(listAdmins)).get(email) ?? (await store.run(claimAdmin, email, user));
  return holder === user.sub ? email : undefined;
}

async function identify(services: Services, request: FastifyRequest): Promise<string> {
  const { config } = services;
  if (isApiToken(bearerToken(request), config.adminApiToken)) return 'api-token';

  const { user } = await requireSession(services, request);
  // Stricter than elsewhere: a script injected into an allowed app must not act as an admin.
  if (isUnsafeOnCookie(request) && request.headers.origin !== ownOrigin(config)) {
    throw new Refusal('csrf_failed', "Admin actions must come from riscgate's own pages.");
  }
  const email = await adminRole(services, user);
  if (email) return email;
  throw new Refusal(
    'forbidden',
    'This account is not an admin. An admin has an email in ADMIN_EMAILS that Google vouches for and that is bound to no other account.',
  );
}

/** Shuts every route in this scope, and in the scopes inside it, to all but admins. */
export function guardAdminScope(scope: Scope, services: Services): void {
  scope.addHook('onRequest', async (request) => {
    actors.set(request, await identify(services, request));
  });
}

/** Who the guard let in; undefined if it let nobody in. */
export function actorOf(request: FastifyRequest): string | undefined {
  return actors.get(request);
}

export function actOf(request: FastifyRequest, note: string | null | undefined): Act {
  const actor = actorOf(request);
  if (actor === undefined) throw new Error('an admin action is outside the guarded scope');
  return { actor, note: note || null };
}
