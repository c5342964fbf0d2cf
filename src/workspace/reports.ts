// Reads Workspace's audit reports. Their `actor` is the admin, or nobody, so it is never looked at.
import type { WorkspaceRow } from '../domain/policy.js';
import { hashToken } from '../domain/session-token.js';
import { DAY, HOUR, iso, SECOND } from '../domain/time.js';
import { WorkspaceError } from '../domain/workspace.js';
import type { ReportApp } from '../google/admin-api.js';
import { isCovered, knownPeople, unstored } from './findings.js';
import { ownersSince } from './owners.js';
import { forEach, type Poll } from './poll.js';

/** Reports can surface hours late and out of order, so each poll reads this far back again. */
const OVERLAP = 6 * HOUR;
/** Google keeps 180 days. */
const OLDEST = 179 * DAY;

const WATCHED: [app: ReportApp, name: string, row: WorkspaceRow][] = [
  ['login', 'account_disabled_hijacked', 'workspace:hijacked'],
  ['login', 'account_disabled_password_leak', 'workspace:password-leak'],
  ['login', 'user_signed_out_due_to_suspicious_session_cookie', 'workspace:suspicious-cookie'],
  ['login', 'account_disabled_spamming', 'workspace:spam'],
  ['login', 'account_disabled_spamming_through_relay', 'workspace:spam'],
  ['login', 'account_disabled_generic', 'workspace:disabled'],
  ['admin', 'RESET_SIGNIN_COOKIES', 'workspace:cookies-reset'],
  ['admin', 'CHANGE_PASSWORD', 'workspace:password-reset'],
  // For a suspension that is lifted before the next sweep.
  ['admin', 'SUSPEND_USER', 'workspace:suspended'],
];

const ADDRESS_IN = { login: 'affected_email_address', admin: 'USER_EMAIL' };

/** The overlap stops where events are pruned, since a pruned finding would be taken for new. */
export function readFrom({ config, clock }: Poll, lastGoodAt: number): number {
  const now = clock();
  const from = Math.max(lastGoodAt - OVERLAP, Math.min(lastGoodAt, now - config.eventRetention));
  return Math.min(Math.max(from, now - OLDEST), now - SECOND);
}

/**
 * The reports that gave no finding, each with the time until which it is not looked up again. One
 * whose look-up failed is neither here nor in the database, and so is tried again.
 */
export type PassedOver = Map<string, number>;

export async function readReports(
  poll: Poll,
  since: number,
  passedOver: PassedOver,
): Promise<void> {
  const { api, store, config, clock } = poll;
  const findOwner = ownersSince(api, since);
  const failures: unknown[] = [];
  for (const [key, until] of passedOver) if (until <= clock()) passedOver.delete(key);

  async function readOneName([app, name, row]: (typeof WATCHED)[number]): Promise<void> {
    for await (const page of api.reports(app, name, since)) {
      if (page.length === 0) continue;
      const keyed = page.map(({ at, qualifier, values }) => {
        const address = values[ADDRESS_IN[app]] ?? '';
        // One report can name several people. The key is shown, so it holds no address.
        const key = `${app} ${name} ${iso(at)} ${qualifier} ${hashToken(address).slice(0, 6)}`;
        return { key, address, at };
      });
      const fresh = await store.run(
        unstored,
        keyed.map(({ key }) => key),
      );

      const waiting = keyed.filter(
        ({ key, address }) => address && fresh.has(key) && !passedOver.has(key),
      );
      await forEach(waiting, async ({ key, address, at }) => {
        const user = await findOwner(address, at);
        const [known] = user ? await store.run(knownPeople, [user.id]) : [];
        // The directory can lag, so an address that it did not know soon gets another look.
        if (!known) return void passedOver.set(key, clock() + 5 * config.workspacePollInterval);
        if (isCovered(known, row, config.policy, at))
          return void passedOver.set(key, clock() + 2 * OVERLAP);
        // As of its own time, so that a late report spares a later sign-in.
        const finding = { key, sub: known.sub, row, at, source: name };
        await poll.found(finding, address);
      }).catch((error) => failures.push(error));
    }
  }

  // A fault in one log must not hide the other, nor a name that Google has retired the rest.
  const failing = new Set<ReportApp>();
  for (const watched of WATCHED) {
    if (failing.has(watched[0])) continue;
    await readOneName(watched).catch((error) => {
      if (!(error instanceof WorkspaceError)) throw error;
      failures.push(error);
      if (error.problem !== 'refused') failing.add(watched[0]);
    });
  }
  if (failures.length > 0) throw failures[0];
}
