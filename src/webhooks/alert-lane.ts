import type { Alert } from '../domain/alert.js';
import { plural } from '../domain/text.js';
import type { Lane } from '../jobs/runner.js';
import type { Core } from '../services/services.js';
import { deliver } from './deliver.js';
import { GATHERING_ALERT, sealAlert } from './outbox.js';

/**
 * Slack's markup. It holds only our own words and ids. Chat core differ in what they turn into
 * a mention or a link, so no name or email is safe in all of them.
 */
function alertText({ highFlags, examples, streamProblem }: Alert, publicUrl: string): string {
  const link = (path: string, label: string): string => `<${publicUrl}/admin${path}|${label}>`;
  const more = highFlags - examples.length;
  const lines = [
    streamProblem &&
      `riscgate: Google's event stream is unhealthy (${streamProblem}). ${link('/overview', 'See why')}`,
    highFlags > 0 &&
      `riscgate: ${plural(highFlags, 'new high flag')}. ${link('?severity=high', 'Open the queue')}`,
    ...examples.map(({ accountId, cause }) => `• ${link(`/accounts/${accountId}`, cause)}`),
    more > 0 && `• and ${more.toLocaleString('en')} more`,
  ];
  return lines.filter(Boolean).join('\n');
}

export function alertLane({ store, config }: Core, url: string): Lane {
  return {
    kind: 'alert',
    concurrency: 1,
    handle: (id) =>
      id === GATHERING_ALERT
        ? store.run(sealAlert)
        : deliver<'alert'>(store, id, (alert) => ({
            url,
            body: JSON.stringify({ text: alertText(alert, config.publicUrl), unfurl_links: false }),
          })),
  };
}
