import type { Job } from '../../domain/job.js';
import type { Scope } from '../../http/scope.js';
import { perform } from '../../review/actions.js';
import { noteBody, paged, pageQuery } from '../../review/inputs.js';
import { showDelivery } from '../../review/views.js';
import type { Services } from '../../services/services.js';
import { listFailingDeliveries, RETRIED_AT_ONCE } from '../../webhooks/deliveries.js';
import { html, type Content } from '../html.js';
import { consolePage } from '../layout.js';
import { done, doneNotice } from '../done-notice.js';
import * as ui from '../parts.js';
import { sendPage, siteOf, type Site } from '../site.js';
import { retryButton, retryForm } from './retry.js';

const COLUMNS = ['Made', 'Message', 'Status', 'Last error'];

function cells(site: Site, job: Job): Content[] {
  const { type, sub, status } = showDelivery(job);
  const next = job.runAt !== null && html` · next at ${ui.exactTime(job.runAt)}`;
  return [
    ui.ago(site, job.createdAt),
    html`<code>${type}</code><small>${sub}</small>`,
    html`${ui.badge(next ? 'medium' : 'high', status)}<small
        >Attempts: ${job.failures}${next}</small
      >`,
    [ui.untrustedText(job.lastError), retryButton(site, 'webhook', job.id)],
  ];
}

export function webhooksPage(app: Scope, services: Services): void {
  const { store, config } = services;

  app.get(
    '/webhooks',
    { schema: { querystring: pageQuery.extend({ done }) } },
    async ({ query }, reply) => {
      const site = siteOf(services, reply);
      const { items, next } = await store.run(listFailingDeliveries, paged(query));
      const nothing =
        config.webhookUrl || config.onMessage || config.alertWebhookUrl
          ? ui.empty(
              'Nothing is failing',
              'A webhook or alert appears here once an attempt has failed.',
            )
          : ui.empty(
              'Webhooks are off',
              html`Set <code>WEBHOOK_URL</code> to tell your app, or
                <code>ALERT_WEBHOOK_URL</code> to tell your team.`,
            );
      const retryAll = html`<div class="foot">
        ${ui.noteField('What was wrong?')}<button title="Up to ${RETRIED_AT_ONCE} at a time">
          Retry all failed
        </button>
      </div>`;
      const content = [
        ui.heading(
          'Webhooks',
          'Messages that have not got through. Each is retried for over a day.',
        ),
        doneNotice(query.done),
        items.length > 0
          ? html`<div class="card">
              ${ui.table(
                COLUMNS,
                items.map((job) => cells(site, job)),
              )}
              <form method="post" action="${site.link('/admin/webhooks/retry')}">${retryAll}</form>
            </div>`
          : nothing,
        ui.pager(site, '/admin/webhooks', query, next),
      ];
      return sendPage(reply, site, consolePage(site, 'Webhooks', 'Webhooks', content));
    },
  );

  app.post('/webhooks/retry', { schema: { body: noteBody } }, async (request, reply) => {
    await perform(store, request, 'retryFailedDeliveries');
    return reply.redirect(
      siteOf(services, reply).link('/admin/webhooks', { done: 'retried' }),
      303,
    );
  });
  retryForm(app, services, 'webhook');
}
