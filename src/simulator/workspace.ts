// A simulated Google Workspace: its people, and what admins and Google do to them.
import type { Clock } from './wire.js';

export const CUSTOMER = 'C01simul8';
const ADMIN_ACTOR = {
  callerType: 'USER',
  email: 'it@example.com',
  profileId: '100000000000000000999',
};

export interface WorkspaceUser {
  id: string;
  primaryEmail: string;
  aliases: string[];
  customerId: string;
  creationTime: string;
  suspended: boolean;
  archived: boolean;
  deleted?: boolean;
  /** Google does not always give it. */
  deletionTime?: string;
}

export interface Activity {
  id: { time: string; uniqueQualifier: string; applicationName: string; customerId: string };
  actor?: object;
  events: { type: string; name: string; parameters: { name: string; value: string }[] }[];
}

/** Google's names for the reports. Those in capitals are an admin's doing. */
export type ReportName =
  | `account_disabled_${'hijacked' | 'password_leak' | 'generic' | 'spamming' | 'spamming_through_relay'}`
  | 'user_signed_out_due_to_suspicious_session_cookie'
  | 'RESET_SIGNIN_COOKIES'
  | 'CHANGE_PASSWORD'
  | `${'SUSPEND' | 'UNSUSPEND' | 'ARCHIVE' | 'DELETE' | 'RENAME'}_USER`;

export interface Workspace {
  /** Puts someone in the directory, or makes them active again. */
  add(person: { sub: string; email: string }): void;
  suspend(sub: string): void;
  archive(sub: string): void;
  delete(sub: string): void;
  /** Adds to the audit reports, which name people by email. */
  report(name: ReportName, email: string): void;
}

/** With what a test of riscgate itself may change. */
export interface SimulatedWorkspace extends Workspace {
  users: Map<string, WorkspaceUser>;
  activities: Activity[];
  report(name: ReportName, email: string, more?: { at?: number; newEmail?: string }): void;
}

export function createWorkspace(clock: Clock): SimulatedWorkspace {
  const users: SimulatedWorkspace['users'] = new Map();
  const activities: Activity[] = [];

  const report: SimulatedWorkspace['report'] = (name, email, { at = clock(), newEmail } = {}) => {
    const byAdmin = name === name.toUpperCase();
    const parameters = [{ name: byAdmin ? 'USER_EMAIL' : 'affected_email_address', value: email }];
    if (newEmail) parameters.push({ name: 'NEW_VALUE', value: newEmail });
    activities.push({
      id: {
        time: new Date(at).toISOString(),
        uniqueQualifier: `-41${`${activities.length}`.padStart(17, '0')}`,
        applicationName: byAdmin ? 'admin' : 'login',
        customerId: CUSTOMER,
      },
      actor: byAdmin ? ADMIN_ACTOR : undefined,
      events: [{ type: byAdmin ? 'USER_SETTINGS' : 'account_warning', name, parameters }],
    });
  };

  const change =
    (name: ReportName, state: Partial<WorkspaceUser>) =>
    (sub: string): void => {
      const user = users.get(sub);
      if (!user) throw new Error(`The directory has no user ${sub}. Add them first.`);
      report(name, Object.assign(user, state).primaryEmail);
    };

  return {
    users,
    activities,
    report,
    add({ sub, email }) {
      const creationTime =
        users.get(sub)?.creationTime ?? new Date(clock() - 86_400_000).toISOString();
      users.set(sub, {
        id: sub,
        primaryEmail: email,
        aliases: [],
        customerId: CUSTOMER,
        creationTime,
        suspended: false,
        archived: false,
      });
    },
    suspend: change('SUSPEND_USER', { suspended: true }),
    archive: change('ARCHIVE_USER', { archived: true }),
    delete: change('DELETE_USER', { deleted: true }),
  };
}
