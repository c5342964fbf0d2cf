import { listAccounts, standingWithoutAccount } from '../../accounts/list.js';
import { isSub } from '../../domain/account.js';
import { readSub } from '../../domain/stamp.js';
import { isBlocked, type Standing } from '../../domain/standing.js';
import type { Scope } from '../../http/scope.js';
import { SUBJECT_ACTIONS, type SubjectAction } from '../../review/account-actions.js';
import { perform } from '../../review/actions.js';
import { accountQuery, idParams, noteBody, paged } from '../../review/inputs.js';
import type { Services } from '../../services/services.js';
import { html, type Html } from '../html.js';
import { consolePage } from '../layout.js';
import { done, doneNotice } from '../done-notice.js';
import * as ui from '../parts.js';
import { sendPage, siteOf, type Site } from '../site.js';
import { blockBadges } from './account.js';

function bareSub({ link }: Site, sub: string, standing: Standing): Html {
  const to = (action: SubjectAction): string =>
    link(`/admin/subs/${encodeURIComponent(sub)}/${action}`);
  const blocked = isBlocked(standing);
  return html`<form class="card" method="post" action="${to('revoke-sessions')}">
    <div class="body">
      <h2>${blocked ? 'This sub is blocked, but has no account' : 'This sub has no account'}</h2>
      <p>
        <code>${sub}</code> was erased, or has not signed in since riscgate was installed. Your app
        may still have sessions for it.
        <a href="${link('/admin/audit', { sub })}">The audit trail</a> has its past.
      </p>
      <p>${blockBadges(standing)}</p>
    </div>
    <div class="foot">
      ${ui.noteField('Why?')}
      ${blocked ? html`<button formaction="${to('unblock')}">Unblock</button>` : html`<button>End sessions</button>`}
      ${!standing.adminBlocked && html`<button class="wary" formaction="${to('block')}">Block</button>`}
    </div>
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
      account.lastSignInAt ? ui.ago(site, account.lastSignInAt) : 'Never',
    ]);
    const nothing = q
      ? ui.empty(
          'No account matches',
          'Search for the start of a sub, or of a word in an email or name.',
        )
      : ui.empty('No accounts yet', 'An account appears here after its first sign-in.');
    const bare = isSub(q) && (await store.run(standingWithoutAccount, q));
    // Any word could be a sub, so the form is offered only where it is likely to be one.
    const likely =
      bare &&
      (isBlocked(bare) ||
        bare.cutoff > (bare.revokedAllAt ?? 0) ||
        (/^\d+$/.test(q) && items.length === 0));
    const content = [
      ui.heading('Accounts', 'Everyone who has signed in, flagged or not.'),
      doneNotice(query.done),
      ui.filters(
        site.link('/admin/accounts'),
        ui.field('Search', 'q', q, 'search', 'Email, name or sub'),
        'Search',
      ),
      likely && bareSub(site, q, bare),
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
  for (const action of SUBJECT_ACTIONS) {
    app.post(`/subs/:id/${action}`, { schema }, async (request, reply) => {
      const q = readSub(request.params.id);
      await perform(store, request, 'actOnSubject', q, action);
      return reply.redirect(
        siteOf(services, reply).link('/admin/accounts', { q, done: action }),
        303,
      );
    });
  }
}
