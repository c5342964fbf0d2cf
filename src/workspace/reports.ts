// Reads the audit reports of one name. Their `actor` is the admin, or nobody, so it is never looked at.
import { hashToken } from '../domain/session-token.js';
import { DAY, iso, SECOND } from '../domain/time.js';
import { Failures, REPORT_OVERLAP, WorkspaceError } from '../domain/workspace.js';
import { isCovered, readPeople, unstoredKeys } from './findings.js';
import { findOwners } from './owners.js';
import { forEach, type Poll } from './poll.js';
import { REPORTS, type ReportName } from './sources.js';

/** Google keeps 180 days. */
const OLDEST = 179 * DAY;

const HISTORY_TIMEOUT = 4 * SECOND;

const EMAIL_IN = { login: 'affected_email_address', admin: 'USER_EMAIL' };

/**
 * The reports that gave no finding, each with the time until which it is not looked up again. One
 * whose look-up failed is neither here nor in the database, and so is tried again.
 */
export type SkippedReports = Map<string, number>;

interface NewReport {
  key: string;
  email: string;
  at: number;
}

export async function readReports(
  poll: Poll,
  name: ReportName,
  lastGoodAt: number,
  skipped: SkippedReports,
): Promise<void> {
  const { store, config, clock, timeLimit = Infinity } = poll;
  const [app, row] = REPORTS[name];
  const isHigh = config.policy[row].flag === 'high';
  const api = isHigh ? poll.api.urgently() : poll.api;
  const since = Math.min(Math.max(lastGoodAt - REPORT_OVERLAP, clock() - OLDEST), clock() - SECOND);
  const waiting = new Map<string, NewReport>();
  const failures = new Failures();

  async function gather(): Promise<void> {
    for await (const page of api.reports(app, name, since)) {
      const reports = page.map(({ at, qualifier, values }) => {
        const email = values[EMAIL_IN[app]] ?? '';
        // One report can name several people. The key is shown, so it holds no email.
        const key = `${app} ${name} ${iso(at)} ${qualifier} ${hashToken(email).slice(0, 6)}`;
        return { key, email, at };
      });
      if (reports.some(({ email }) => !email))
        failures.add(new WorkspaceError('unreadable', `its field "${EMAIL_IN[app]}" is missing`));
      const wanted = reports.filter(({ key, email }) => email && !skipped.has(key));
      if (wanted.length === 0) continue;
      const fresh = await store.run(
        unstoredKeys,
        wanted.map(({ key }) => key),
      );
      for (const report of wanted) if (fresh.has(report.key)) waiting.set(report.key, report);
      poll.backlog = waiting.size;
    }
  }

  async function actOnAll(): Promise<void> {
    // Google's own warnings must not wait for the admin audit log, which says how emails have
    // moved.
    const historyTimeout = app === 'login' ? Math.min(HISTORY_TIMEOUT, timeLimit / 3) : undefined;
    const owners = await findOwners(api, { since, count: waiting.size, historyTimeout, failures });
    // Those that need no look-up come first, so that a poll which is cut short has dealt with them.
    const rank = ({ email }: NewReport): number => (owners.isListed(email) ? 0 : 1);
    const reports = [...waiting.values()].sort((a, b) => rank(a) - rank(b));
    await forEach(poll, reports, async ({ key, email, at }) => {
      const user = await owners.find(email, at);
      const [person] = user ? await store.run(readPeople, [user.id]) : [];
      // The directory can lag, so an email that it did not know soon gets another look.
      if (!person) skipped.set(key, clock() + 5 * config.workspacePollInterval);
      else if (isCovered(person, row, config.policy, at))
        skipped.set(key, clock() + 2 * REPORT_OVERLAP);
      // As of its own time, so that a late report spares a later sign-in.
      else await poll.found({ key, sub: person.sub, row, at, source: name }, email);
    });
  }

  for (const [key, until] of skipped) if (until <= clock()) skipped.delete(key);
  await gather().catch(failures.add);
  if (waiting.size > 0) await actOnAll().catch(failures.add);
  failures.throwIfAny();
}
