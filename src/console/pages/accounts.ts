import { blockedWithoutAccount, listAccounts } from '../../accounts/list.js';
import { isSub } from '../../domain/account.js';
import type { Standing } from '../../domain/standing.js';
import type { Scope } from '../../http/scope.js';
import { perform } from '../../review/actions.js';
import { accountQuery, idParams, noteBody, paged } from '../../review/inputs.js';
import type { Services } from '../../services/services.js';
import { html, type Html } from '../html.js';
import { consolePage } from '../layout.js';
import { done, outcomeNotice } from '../outcomes.js';
import * as ui from '../parts.js';
import { sendPage, siteOf, type Site } from '../site.js';
import { blockBadges } from './account.js';

function strandedBlock({ link }: Site, sub: string, standing: Standing): Html {
  const action = link(`/admin/subs/${encodeURIComponent(sub)}/unblock`);
  return html`<form class="card" method="post" action="${action}">
    <div class="body">
      <h2>This sub is blocked, but has no account</h2>
      <p>
        Its account was erased, or Google disabled it before it first signed in.
        <a href="${link('/admin/audit', { sub })}">The audit trail</a> says why.
      </p>
      <p>${blockBadges(standing)}</p>
    </div>
    <div class="foot">${ui.noteField('Why may it sign in?')}<button>Unblock</button></div>
  </form>`;
}

export function accountsPage(app: Scope, services: Services): void {
  const { store } = services;
  const querystring = accountQuery.extend({ done });

  app.get('/accounts', { schema: { querystring } }, async ({ query }, reply) => {
    const site = siteOf(services, reply);
    const { q } = query;
    const { items, next } = await store.run(listAccounts, paged(query));
    const rows = items.map((account) => [
      ui.accountLink(site, account),
      html`<code>${account.sub}</code>`,
      blockBadges(account.standing) ?? 'Allowed',
      ui.ago(site, account.lastSignInAt),
    ]);
    const nothing = q
      ? ui.empty(
          'No account matches',
          'Search for the start of a sub, or of a word in an email or name.',
        )
      : ui.empty('No accounts yet', 'An account appears here after its first sign-in.');
    const stranded = isSub(q) && (await store.run(blockedWithoutAccount, q));
    const content = [
      ui.heading('Accounts', 'Everyone who has signed in, flagged or not.'),
      outcomeNotice(query.done),
      ui.filters(
        site.link('/admin/accounts'),
        ui.field('Search', 'q', q, 'search', 'Email, name or sub'),
        'Search',
      ),
      q && stranded && strandedBlock(site, q, stranded),
      rows.length > 0
        ? html`<div class="card">
            ${ui.table(['Account', 'Google sub', 'Sign-in', 'Last signed in'], rows)}
          </div>`
        : nothing,
      ui.pager(site, '/admin/accounts', query, next),
    ];
    return sendPage(reply, site, consolePage(site, 'Accounts', 'Accounts', content));
  });

  const schema = { params: idParams, body: noteBody };
  app.post('/subs/:id/unblock', { schema }, async (request, reply) => {
    await perform(store, request, 'unblockSubject', request.params.id);
    return reply.redirect(
      siteOf(services, reply).link('/admin/accounts', { done: 'unblock' }),
      303,
    );
  });
}
