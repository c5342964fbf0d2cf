import { listAudit, type ListedAuditEntry } from '../../audit/trail.js';
import { AUDIT_ACTIONS } from '../../domain/audit.js';
import type { Scope } from '../../http/scope.js';
import { auditFilter, auditQuery } from '../../review/inputs.js';
import type { Services } from '../../services/services.js';
import { ACTION_TITLES } from '../explanations.js';
import { html, type Content } from '../html.js';
import { consolePage } from '../layout.js';
import * as ui from '../parts.js';
import { sendPage, siteOf, type Site } from '../site.js';

function cells({ link }: Site, entry: ListedAuditEntry): Content[] {
  const { at, actor, action, accountId, sub, email, detail, note } = entry;
  const who = email ? ui.untrustedText(email) : html`<code>${sub}</code>`;
  return [
    ui.exactTime(at),
    actor,
    html`${ACTION_TITLES[action]}<small>${detail}</small>`,
    accountId ? html`<a href="${link(`/admin/accounts/${accountId}`)}">${who}</a>` : sub && who,
    note && ui.longText(note),
  ];
}

export function auditPage(app: Scope, services: Services): void {
  app.get('/audit', { schema: { querystring: auditQuery } }, async ({ query }, reply) => {
    const site = siteOf(services, reply);
    const { items, next } = await services.store.run(listAudit, auditFilter(query));
    const rows = items.map((entry) => cells(site, entry));
    const csv = site.link('/admin/api/audit.csv', { ...query, cursor: null, limit: null });
    const content = [
      ui.heading(
        'Audit trail',
        'Who did what, and why. Entries cannot be changed or deleted.',
        html`<a class="button" href="${csv}">Export as CSV</a>`,
      ),
      ui.filters(site.link('/admin/audit'), [
        ui.field('Actor', 'actor', query.actor, 'search', 'Email, or google'),
        ui.field('Google sub', 'sub', query.sub),
        ui.choice('Action', 'action', query.action, AUDIT_ACTIONS, 'any'),
        ui.field('From', 'from', query.from, 'date'),
        ui.field('To', 'to', query.to, 'date'),
      ]),
      rows.length > 0
        ? html`<div class="card">
            ${ui.table(['When', 'Actor', 'Action', 'Account', 'Note'], rows)}
          </div>`
        : ui.empty(
            'No entries',
            'Each applied event and admin action adds one. Filters may hide them.',
          ),
      ui.pager(site, '/admin/audit', query, next),
    ];
    return sendPage(reply, site, consolePage(site, 'Audit', 'Audit trail', content));
  });
}
