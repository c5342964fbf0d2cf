import { z } from 'zod';
import { holderIn, listAdmins } from '../../accounts/admins.js';
import type { Scope } from '../../http/scope.js';
import type { AccountAction } from '../../review/account-actions.js';
import { actOn, loadAccount } from '../../review/actions.js';
import { idParams, noteBody } from '../../review/inputs.js';
import type { Services } from '../../services/services.js';
import { html } from '../html.js';
import { consolePage } from '../layout.js';
import * as ui from '../parts.js';
import { sendPage, siteOf } from '../site.js';

const QUESTIONS: Record<AccountAction, { verb: string; effect: string }> = {
  'revoke-sessions': {
    verb: 'End all sessions',
    effect:
      'Every session ends at once, and ID tokens issued so far stop working. The person can sign in with Google again.',
  },
  block: {
    verb: 'Block this account',
    effect:
      'Every session ends at once, and sign-in is refused until an admin unblocks it. No event from Google lifts this block.',
  },
  unblock: {
    verb: 'Unblock this account',
    effect:
      "This lifts an admin's block and Google's too, in case its account-enabled event was lost. Ended sessions stay ended.",
  },
  erase: {
    verb: 'Erase personal data',
    effect:
      'The profile, sessions and flags are deleted, and this cannot be undone. The Google sub stays, with any block or admin role, its events and the audit trail.',
  },
};

const OWN = {
  block:
    'This is your own account. You will be locked out until another admin, or ADMIN_API_TOKEN, unblocks it.',
  other: 'This is your own account: you will be signed out.',
};

/** Each action on an account has a page that asks first. */
export function confirmPages(app: Scope, services: Services): void {
  const { store } = services;
  const params = idParams.extend({ action: z.enum(Object.keys(QUESTIONS) as AccountAction[]) });

  app.get('/accounts/:id/:action', { schema: { params } }, async (request, reply) => {
    const site = siteOf(services, reply);
    const { id, action } = request.params;
    const { account } = await loadAccount(store, id);
    const { verb, effect } = QUESTIONS[action];
    const own = holderIn(await store.run(listAdmins), site.actor ?? '') === account.sub;
    const content = html`<form class="card body confirm" method="post">
      <h1>${verb}?</h1>
      <p>${ui.accountLink(site, account)}</p>
      <p>${effect}</p>
      ${own && action !== 'unblock' && ui.notice('medium', OWN[action === 'block' ? 'block' : 'other'])}
      ${ui.noteField('Why?')}
      <small>Leave personal data out: notes are never erased.</small>
      <div class="buttons">
        <button class="${action === 'unblock' ? 'primary' : 'danger'}">${verb}</button>
        <a class="button" href="${site.link(`/admin/accounts/${account.id}`)}">Cancel</a>
      </div>
    </form>`;
    return sendPage(reply, site, consolePage(site, 'Accounts', verb, content));
  });

  app.post(
    '/accounts/:id/:action',
    { schema: { params, body: noteBody } },
    async (request, reply) => {
      const { id, action } = request.params;
      await actOn(store, request, id, action);
      const path = action === 'erase' ? '/admin/accounts' : `/admin/accounts/${id}`;
      return reply.redirect(siteOf(services, reply).link(path, { done: action }), 303);
    },
  );
}
