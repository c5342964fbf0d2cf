import { z } from 'zod';
import type { Store } from '../../database/store.js';
import { FLAG_OUTCOMES, type Flag } from '../../domain/flag.js';
import { plural } from '../../domain/text.js';
import { listEvents } from '../../events/list.js';
import type { Resolution } from '../../flags/flags.js';
import { nextOpenFlag, resolvedFlagById } from '../../flags/list.js';
import type { Scope } from '../../http/scope.js';
import { loadAccount, perform } from '../../review/actions.js';
import { blankable, flagQuery, note } from '../../review/inputs.js';
import type { Services } from '../../services/services.js';
import { explain } from '../explanations.js';
import { html, type Content } from '../html.js';
import { consolePage } from '../layout.js';
import type { Done } from '../done-notice.js';
import * as ui from '../parts.js';
import { sendPage, siteOf, type Site } from '../site.js';

/** A form names a flag together with the number of events that the page showed. */
export function flagValue({ id, eventCount }: Flag): string {
  return `${id}:${eventCount}`;
}

const flag = z.string().regex(/^[\da-f-]{36}:\d{1,9}$/, 'is not a flag from the queue');
const body = z.object({
  note,
  flag: z.union([flag, z.array(flag).max(200)]).default([]),
  outcome: blankable(z.enum(FLAG_OUTCOMES)),
  /** An account's page sends it, to lead on to the next flag. */
  from: z.literal('account').optional(),
});

/** The id of the flag that the reviewer has just resolved, in the next account's URL. */
export const resolved = z.guid().optional().catch(undefined);

/** It names the previous account, and reads its facts from the flag, so a link cannot forge them. */
export async function previousFlagNotice(
  store: Store,
  site: Site,
  id: string | undefined,
): Promise<Content> {
  const previous = id && (await store.run(resolvedFlagById, id));
  if (!previous) return null;
  const { account, accountId, outcome } = previous;
  const href = site.link(`/admin/accounts/${accountId}`);
  return ui.notice(
    'plain',
    html`The previous flag, on <a href="${href}">${ui.untrustedText(ui.nameOf(account))}</a>, was
      resolved${outcome && ` as ${outcome}`}.
      <strong>Below is the next account in the queue.</strong>`,
  );
}

/** The next flag's page, or else the same account's, whose timeline shows who resolved it first. */
async function pageAfter(
  store: Store,
  { link }: Site,
  resolution: Resolution,
): Promise<string | undefined> {
  if (resolution.result === 'not_found') return undefined;
  const { id, accountId } = resolution.flag;
  if (resolution.result === 'already_resolved') {
    return link(`/admin/accounts/${accountId}`, { done: 'already-resolved' });
  }
  const next = await store.run(nextOpenFlag, resolution.flag);
  return next && link(`/admin/accounts/${next.accountId}`, { resolved: id });
}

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
    const { outcome = null, from } = request.body;
    const results: Resolution[] = [];
    // One at a time: each takes the admin's lock, and waiting ones would fill the pool.
    for (const value of [request.body.flag].flat()) {
      const [id = '', seen] = value.split(':');
      results.push(await perform(store, request, 'resolveFlag', id, Number(seen), outcome));
    }
    const changed = results.flatMap((one) => (one.result === 'changed' ? [one.flag] : []));
    const saved = results.filter(({ result }) => result === 'resolved').length;
    const gone = results.length - changed.length - saved;

    if (changed.length === 0) {
      const ifAnyChosen = gone === 0 ? 'resolved' : 'already-resolved';
      const done: Done = results.length === 0 ? 'none-chosen' : ifAnyChosen;
      const onward = from && results[0] && (await pageAfter(store, site, results[0]));
      return reply.redirect(onward ?? site.link('/admin', { ...request.query, done }), 303);
    }

    const rows = await Promise.all(
      changed.map(({ accountId }) => newestEventRow(store, site, accountId)),
    );
    const title = 'A new event has arrived';
    const content = [
      ui.heading(title, 'Look at each of these accounts again before you resolve its flag.'),
      ui.notice('medium', [
        `Still open: ${plural(changed.length, 'flag')} that gained an event after your page was loaded. `,
        saved > 0 && `Resolved: ${plural(saved, 'other flag')}. `,
        gone > 0 && `Already resolved or erased, and left unchanged: ${plural(gone, 'flag')}. `,
        outcome &&
          html`Your outcome, <strong>${outcome}</strong>, was not saved on any flag below. `,
        request.body.note && html`Your note was: <q>${ui.untrustedText(request.body.note)}</q>`,
      ]),
      html`<div class="card">${ui.table(['Account', 'Newest event', 'Received'], rows)}</div>`,
    ];
    return sendPage(reply.code(409), site, consolePage(site, 'Queue', title, content));
  });
}
