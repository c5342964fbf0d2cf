import type { z } from 'zod';
import { FLAG_OUTCOMES, SEVERITIES, severityOf } from '../../domain/flag.js';
import { plural } from '../../domain/text.js';
import { listFlags, statusOf, type ListedFlag } from '../../flags/list.js';
import type { Scope } from '../../http/scope.js';
import { flagQuery, paged } from '../../review/inputs.js';
import { signInHistory } from '../../review/sign-in-history.js';
import type { Services } from '../../services/services.js';
import { readHealth } from '../../stream/watchdog.js';
import { readWorkspaceHealth } from '../../workspace/health.js';
import { findNewOrigins } from '../device.js';
import { weighEvidence } from '../evidence.js';
import { explain } from '../explanations.js';
import { outcomeBadge, resolveFields } from '../flag-outcome.js';
import { html, type Content, type Html } from '../html.js';
import { consolePage } from '../layout.js';
import { done, doneNotice } from '../done-notice.js';
import * as ui from '../parts.js';
import { sendPage, siteOf, type Site } from '../site.js';
import { flagValue } from './resolve.js';

type Query = z.infer<typeof flagQuery>;

/** One account at a time, so that other work gets its turn at the database in between. */
async function hintsFor(
  { store, config }: Services,
  flags: ListedFlag[],
  now: number,
): Promise<Content[]> {
  const hints: Content[] = [];
  for (const flag of flags) {
    const history = await store.run(signInHistory, flag.account, flag, config.eventRetention);
    const { hint, suspects } = weighEvidence(history, findNewOrigins(history.origins), now);
    hints.push(html`<small class="hint ${suspects.length > 0 && 'notable'}">${hint}</small>`);
  }
  return hints;
}

function cells(site: Site, flag: ListedFlag, mark: Content, hint?: Content): Content[] {
  const severity = severityOf(flag);
  const more = flag.eventCount > 1 && `and ${plural(flag.eventCount - 1, 'more event')}`;
  return [
    html`<label class="tick">${mark}${ui.badge(severity, severity)}</label>`,
    ui.accountLink(site, flag.account),
    html`${explain(flag.cause).title}<small>${more}</small>${hint}`,
    ui.ago(site, flag.openedAt),
  ];
}

const COLUMNS = ['Severity', 'Account', 'What happened', 'Opened'];

function openFlags(
  site: Site,
  { q, severity }: Query,
  flags: ListedFlag[],
  hints: Content[],
): Html {
  const rows = flags.map((flag, index) => {
    const label = `Select the flag on ${ui.nameOf(flag.account)}`;
    const box = html`<input
      type="checkbox"
      name="flag"
      value="${flagValue(flag)}"
      aria-label="${label}"
    />`;
    return cells(site, flag, box, hints[index]);
  });
  return html`<form
    class="card"
    method="post"
    action="${site.link('/admin/resolve', { q, severity })}"
  >
    ${ui.table(COLUMNS, rows)}
    <div class="foot">${resolveFields('Resolve selected')}</div>
  </form>`;
}

function resolvedFlags(site: Site, flags: ListedFlag[]): Html {
  const rows = flags.map((flag) => [
    ...cells(site, flag, null),
    html`${ui.ago(site, flag.resolvedAt ?? 0)}<small>${flag.resolvedBy}</small>`,
    flag.outcome && outcomeBadge(flag.outcome),
  ]);
  return html`<div class="card">${ui.table([...COLUMNS, 'Resolved', 'Outcome'], rows)}</div>`;
}

function nothing({ link }: Site, { q, severity, status, outcome }: Query): Html {
  if (q || severity || outcome || status === 'resolved') {
    const everyone = link('/admin/accounts', { q });
    return ui.empty(
      'No flags match',
      html`<a href="${link('/admin')}">Clear the filters</a>, or
        <a href="${everyone}">search all accounts</a>, flagged or not.`,
    );
  }
  return ui.empty(
    'Nothing to review',
    html`A flag opens here when Google reports trouble with an account. The
      <a href="${link('/admin/overview')}">overview</a> shows whether events are arriving.`,
  );
}

export function queuePage(app: Scope, services: Services): void {
  const querystring = flagQuery.extend({ done });
  app.get('/', { schema: { querystring } }, async ({ query }, reply) => {
    const site = siteOf(services, reply);
    const status = statusOf(query);
    const { items, next } = await services.store.run(listFlags, paged(query));
    const hints = status === 'open' ? await hintsFor(services, items, site.now) : [];
    const list = (): Html =>
      status === 'open' ? openFlags(site, query, items, hints) : resolvedFlags(site, items);
    const order = status === 'open' ? 'Most severe first, then longest waiting.' : 'Newest first.';
    const content = [
      ui.heading('Review queue', `Accounts that Google has reported. ${order}`),
      ui.streamWarning(await readHealth(services)),
      ui.workspaceWarning(await readWorkspaceHealth(services)),
      doneNotice(query.done),
      ui.filters(site.link('/admin'), [
        ui.field('Search', 'q', query.q, 'search', 'Email, name or sub'),
        ui.choice('Severity', 'severity', query.severity, SEVERITIES, 'any'),
        ui.choice('Status', 'status', status, query.outcome ? ['resolved'] : ['open', 'resolved']),
        ui.choice('Outcome', 'outcome', query.outcome, FLAG_OUTCOMES, 'any'),
      ]),
      items.length > 0 ? list() : nothing(site, query),
      ui.pager(site, '/admin', query, next),
    ];
    return sendPage(reply, site, consolePage(site, 'Queue', 'Review queue', content));
  });
}
