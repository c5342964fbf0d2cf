import { FLAG_OUTCOMES, SEVERITIES, type FlagOutcome } from '../../domain/flag.js';
import type { StreamHealth } from '../../domain/stream-health.js';
import { DAY } from '../../domain/time.js';
import { countOutcomes, eventsByDay, readSummary, type Summary } from '../../health/summary.js';
import type { Scope } from '../../http/scope.js';
import type { Services } from '../../services/services.js';
import { isWorkspaceOnly, readHealth } from '../../stream/watchdog.js';
import { lastGoodAt, readWorkspaceHealth, type WorkspaceHealth } from '../../workspace/health.js';
import { eventChart } from '../chart.js';
import { OUTCOME_TONES } from '../flag-outcome.js';
import { html, type Content, type Html } from '../html.js';
import { consolePage } from '../layout.js';
import * as ui from '../parts.js';
import { sendPage, siteOf, type Site } from '../site.js';

const DAYS_SHOWN = 14;
/** Counting stops here, so that a huge queue does not slow the page. */
const CAP = 1000;

function total(...counts: number[]): string {
  const sum = counts.reduce((a, b) => a + b);
  return sum.toLocaleString('en') + (counts.includes(CAP) ? '+' : '');
}

function tile(title: string, figure: Content, detail: Content): Html {
  return html`<section class="card body tile">
    <h2>${title}</h2>
    <p class="figure">${figure}</p>
    <p>${detail}</p>
  </section>`;
}

function tiles(
  site: Site,
  { openFlags, jobs, lastEventAt }: Summary,
  workspaceOnly: boolean,
): Content {
  const { link } = site;
  const bySeverity = SEVERITIES.map(
    (severity) =>
      html`<a class="badge ${severity}" href="${link('/admin', { severity })}"
        >${total(openFlags[severity])} ${severity}</a
      >`,
  );
  const backlogs = Object.values(jobs);
  const oldestAt = Math.min(...backlogs.map((backlog) => backlog.oldestAt ?? Infinity));
  const failures = (what: string, href: string, ...counts: number[]): Content =>
    counts.some(Boolean) &&
    html`<a class="badge high" href="${href}">${what} failed: ${total(...counts)}</a>`;
  return [
    tile('Open flags', total(...Object.values(openFlags)), bySeverity),
    tile('Job backlog', total(...backlogs.map(({ pending }) => pending)), [
      oldestAt < Infinity
        ? html`The oldest is from ${ui.ago(site, oldestAt)}. `
        : 'Nothing is overdue. ',
      failures('Events', link('/admin/events', { status: 'failed' }), jobs.event.failed),
      failures('Webhooks', link('/admin/webhooks'), jobs.webhook.failed, jobs.alert.failed),
    ]),
    tile(
      'Last event',
      lastEventAt ? ui.ago(site, lastEventAt) : 'None yet',
      lastEventAt ? ui.exactTime(lastEventAt) : !workspaceOnly && 'Is the stream registered?',
    ),
  ];
}

function streamTile(site: Site, watched: boolean, health: StreamHealth | undefined): Html {
  if (!watched) return tile('Stream', 'Not watched', 'It needs Google credentials.');
  if (!health) return tile('Stream', 'Checking', 'The first check is under way.');
  const state = health.problem
    ? html`<span class="toned high">Unhealthy</span>`
    : html`<span class="toned good">Healthy</span>`;
  return tile('Stream', state, html`Checked ${ui.ago(site, health.checkedAt)}.`);
}

function workspaceTile(site: Site, health: WorkspaceHealth): Html {
  const { reports, directory } = health.goodAt;
  const last = (at: number | null): Content => (at ? ui.ago(site, at) : 'none yet');
  const backlog = health.backlog > 0 && ` ${health.backlog.toLocaleString('en')} still to look up.`;
  const state = health.problem
    ? html`<span class="toned high">Unhealthy</span>`
    : lastGoodAt(health)
      ? html`<span class="toned good">Healthy</span>`
      : 'Checking';
  return tile(
    'Workspace',
    state,
    html`<span
      >Last good poll: reports ${last(reports)}, directory ${last(directory)}.${backlog}</span
    >`,
  );
}

function outcomesCard({ link }: Site, counts: Record<FlagOutcome, number>): Html {
  const links = FLAG_OUTCOMES.map(
    (outcome) =>
      html`<a class="badge ${OUTCOME_TONES[outcome]}" href="${link('/admin', { outcome })}"
        >${total(counts[outcome])} ${outcome}</a
      >`,
  );
  return html`<section class="card body heading">
    <div>
      <h2>What reviewers found</h2>
      <small>All flags that were resolved with an outcome</small>
    </div>
    <div>${links}</div>
  </section>`;
}

export function overviewPage(app: Scope, services: Services): void {
  const { store } = services;
  app.get('/overview', async (_request, reply) => {
    const site = siteOf(services, reply);
    const first = site.now - (site.now % DAY) - (DAYS_SHOWN - 1) * DAY;
    const days = Array.from({ length: DAYS_SHOWN }, (_, index) => first + index * DAY);
    const [summary, outcomes, counts, health, workspace, workspaceOnly] = await Promise.all([
      store.run(readSummary, CAP),
      store.run(countOutcomes, CAP),
      store.run(eventsByDay, first),
      readHealth(services),
      readWorkspaceHealth(services),
      isWorkspaceOnly(services),
    ]);
    const stream =
      !workspaceOnly && streamTile(site, services.config.credentials !== undefined, health);
    const content = [
      ui.heading('Overview', 'What needs attention, and whether events are arriving.'),
      ui.streamWarning(health),
      ui.workspaceWarning(workspace),
      html`<div class="tiles">
          ${tiles(site, summary, workspaceOnly)}${stream}${workspace && workspaceTile(site, workspace)}
        </div>
        ${outcomesCard(site, outcomes)}
        <section class="card body">
          <h2>Events by day and type</h2>
          <small>The last ${DAYS_SHOWN} days, in UTC</small>
          ${counts.length > 0 ? eventChart(days, counts) : html`<p>No event has arrived in that time.</p>`}
        </section>`,
    ];
    return sendPage(reply, site, consolePage(site, 'Overview', 'Overview', content));
  });
}
