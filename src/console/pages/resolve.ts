import { z } from 'zod';
import type { Store } from '../../database/store.js';
import type { Flag } from '../../domain/flag.js';
import { plural } from '../../domain/text.js';
import { listEvents } from '../../events/list.js';
import type { Scope } from '../../http/scope.js';
import { loadAccount, perform } from '../../review/actions.js';
import { flagQuery, note } from '../../review/inputs.js';
import type { Services } from '../../services/services.js';
import { explain } from '../explanations.js';
import { html, type Content } from '../html.js';
import { consolePage } from '../layout.js';
import type { Outcome } from '../outcomes.js';
import * as ui from '../parts.js';
import { sendPage, siteOf, type Site } from '../site.js';

/** A form names a flag together with the number of events that the page showed. */
export function flagValue({ id, eventCount }: Flag): string {
  return `${id}:${eventCount}`;
}

const flag = z.string().regex(/^[\da-f-]{36}:\d{1,9}$/, 'is not a flag from the queue');
const body = z.object({ note, flag: z.union([flag, z.array(flag).max(200)]).default([]) });

async function newestEventRow(store: Store, site: Site, accountId: string): Promise<Content[]> {
  const { account } = await loadAccount(store, accountId);
  const [event] = (await store.run(listEvents, { sub: account.sub, status: 'applied', limit: 1 }))
    .items;
  const { title } = explain(event?.cause ?? null);
  return [ui.accountLink(site, account), title, event && ui.ago(site, event.receivedAt)];
}

export function resolveForm(app: Scope, services: Services): void {
  const { store } = services;
  app.post('/resolve', { schema: { body, querystring: flagQuery } }, async (request, reply) => {
    const site = siteOf(services, reply);
    const results = [];
    // One at a time: each takes the admin's lock, and waiting ones would fill the pool.
    for (const value of [request.body.flag].flat()) {
      const [id = '', seen] = value.split(':');
      results.push(await perform(store, request, 'resolveFlag', id, Number(seen)));
    }
    const changed = results.filter(({ result }) => result === 'changed');
    const resolved = results.filter(({ result }) => result === 'resolved').length;

    if (changed.length === 0) {
      const smooth = resolved === results.length ? 'resolved' : 'already-resolved';
      const done: Outcome = results.length === 0 ? 'none-chosen' : smooth;
      return reply.redirect(site.link('/admin', { ...request.query, done }), 303);
    }

    const rows = await Promise.all(
      changed.map(({ accountId = '' }) => newestEventRow(store, site, accountId)),
    );
    const title = 'A new event has arrived';
    const content = [
      ui.heading(title, 'Look at each of these accounts again before you resolve its flag.'),
      ui.notice('medium', [
        `Still open: ${plural(changed.length, 'flag')} that gained an event after your page was loaded. `,
        resolved > 0 && `Resolved: ${plural(resolved, 'other flag')}. `,
        request.body.note && html`Your note was: <q>${ui.theirs(request.body.note)}</q>`,
      ]),
      html`<div class="card">${ui.table(['Account', 'Newest event', 'Received'], rows)}</div>`,
    ];
    return sendPage(reply.code(409), site, consolePage(site, 'Queue', title, content));
  });
}
