import type { AdminNotice, Alert, OwnAction } from '../domain/alert.js';
import { plural } from '../domain/text.js';
import { lastGoodPoll, WORKSPACE_REMEDIES } from '../domain/workspace.js';
import type { JobQueue } from '../jobs/runner.js';
import type { Core } from '../services/services.js';
import { deliver, post } from './deliver.js';
import { OPEN_ALERT_ID, sealAlert } from './outbox.js';

/** Chat services limit a message's length. */
const ADMIN_LINES = 20;

const OWN_ACTIONS: Partial<Record<string, string>> = {
  erased: 'an admin erased their own account',
  unblocked: 'an admin unblocked their own account',
  resolved: 'an admin resolved their own flag',
} satisfies Record<OwnAction, string>;

type Link = (path: string, label: string) => string;

/** It links to the audit trail, which outlives the account. */
function adminLine({ sub, what }: AdminNotice, link: Link): string {
  const words = OWN_ACTIONS[what] ?? `an admin's account had a high event (${what})`;
  // Google's subs are digits. One that could hold markup is left out.
  const filter = /^[\w-]{1,64}$/.test(sub) ? `?sub=${sub}` : '';
  return `riscgate: ${words}. ${link(`/audit${filter}`, 'See the audit trail')}`;
}

function workspaceLine({ problem, age }: NonNullable<Alert['workspace']>, link: Link): string {
  const remedy = WORKSPACE_REMEDIES[problem].replaceAll('>', '›');
  return `riscgate: Polling of Google Workspace has a problem (${problem}). ${remedy}. ${lastGoodPoll(age)} ${link('/overview', 'See why')}`;
}

/**
 * Slack's markup. It holds only our own words and ids. Chat services differ in what they turn into
 * a mention or a link, so no name or email is safe in all of them.
 */
function alertText(alert: Alert, publicUrl: string): string {
  const { highFlags, examples, streamProblem, workspace, admins = [] } = alert;
  const link: Link = (path, label) => `<${publicUrl}/admin${path}|${label}>`;
  const more = highFlags - examples.length;
  const lines = [
    ...admins.slice(0, ADMIN_LINES).map((notice) => adminLine(notice, link)),
    admins.length > ADMIN_LINES &&
      `riscgate: and ${admins.length - ADMIN_LINES} more about admins. ${link('/audit', 'See the audit trail')}`,
    streamProblem &&
      `riscgate: Google's event stream is unhealthy (${streamProblem}). ${link('/overview', 'See why')}`,
    workspace && workspaceLine(workspace, link),
    highFlags > 0 &&
      `riscgate: ${plural(highFlags, 'new high flag')}. ${link('?severity=high', 'Open the queue')}`,
    ...examples.map(({ accountId, cause }) => `• ${link(`/accounts/${accountId}`, cause)}`),
    more > 0 && `• and ${more.toLocaleString('en')} more`,
  ];
  return lines.filter(Boolean).join('\n');
}

export function alertQueue({ store, config }: Core, url: string): JobQueue {
  return {
    kind: 'alert',
    concurrency: 1,
    handle: (id, signal) =>
      id === OPEN_ALERT_ID
        ? store.run(sealAlert)
        : deliver<'alert'>(store, id, (alert, leasedAt) => {
            const body = JSON.stringify({ text: alertText(alert, config.publicUrl) });
            return post({ url, body }, leasedAt, signal);
          }),
  };
}
