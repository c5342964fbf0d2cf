import { describeEffect } from '../../domain/effect.js';
import { STORED_TYPES } from '../../domain/event-types.js';
import { EVENT_STATUSES, type EventStatus } from '../../domain/security-event.js';
import { listEvents, type ListedEvent } from '../../events/list.js';
import type { Scope } from '../../http/scope.js';
import { eventQuery, paged } from '../../review/inputs.js';
import type { Services } from '../../services/services.js';
import { explain } from '../explanations.js';
import { html, type Content } from '../html.js';
import { consolePage } from '../layout.js';
import { done, doneNotice } from '../done-notice.js';
import * as ui from '../parts.js';
import { sendPage, siteOf, type Site } from '../site.js';
import { retryButton, retryForm } from './retry.js';

const TONES: Record<EventStatus, ui.Tone> = {
  pending: 'medium',
  applied: 'good',
  ignored: 'plain',
  failed: 'high',
};

function effectOf(site: Site, { id, type, status, effect, error }: ListedEvent): Content {
  if (effect) return ui.capital(describeEffect(effect));
  if (status === 'failed') return [ui.untrustedText(error), retryButton(site, 'event', id)];
  if (status === 'pending') return ['Waiting for its job', html`<small>${error}</small>`];
  if (type === 'verification') return 'Shows that events arrive';
  return type === 'unknown' ? 'None: the type is unknown' : 'None: it names no Google sub';
}

function cells(site: Site, event: ListedEvent): Content[] {
  const { accountId, sub, email, type, cause, status } = event;
  return [
    ui.ago(site, event.receivedAt),
    html`${explain(cause).title}<small
        ><code>${type === 'unknown' ? ui.untrustedText(event.uri) : type}</code></small
      >`,
    accountId && sub
      ? ui.accountLink(site, { id: accountId, sub, email })
      : sub && html`<code>${sub}</code><small>No account</small>`,
    ui.badge(TONES[status], status),
    effectOf(site, event),
  ];
}

export function eventsPage(app: Scope, services: Services): void {
  const querystring = eventQuery.extend({ done });
  app.get('/events', { schema: { querystring } }, async ({ query }, reply) => {
    const site = siteOf(services, reply);
    const { items, next } = await services.store.run(listEvents, paged(query));
    const rows = items.map((event) => cells(site, event));
    const nothing =
      query.sub || query.type || query.status
        ? ui.empty(
            'No events match',
            html`<a href="${site.link('/admin/events')}">Clear the filters</a>.`,
          )
        : ui.empty(
            'No events yet',
            services.config.workspaceCustomerId
              ? 'What polling finds in Workspace appears here, and so do events from a stream.'
              : html`Google sends them once you have run <code>riscgate stream register</code>.`,
          );
    const content = [
      ui.heading('Events', 'What Google has sent, and what each event did.'),
      doneNotice(query.done),
      ui.filters(site.link('/admin/events'), [
        ui.field('Google sub', 'sub', query.sub),
        ui.choice('Type', 'type', query.type, STORED_TYPES, 'any'),
        ui.choice('Status', 'status', query.status, EVENT_STATUSES, 'any'),
      ]),
      rows.length > 0
        ? html`<div class="card">
            ${ui.table(['Received', 'Event', 'Account', 'Status', 'Effect'], rows)}
          </div>`
        : nothing,
      ui.pager(site, '/admin/events', query, next),
    ];
    return sendPage(reply, site, consolePage(site, 'Events', 'Events', content));
  });
  retryForm(app, services, 'event');
}
