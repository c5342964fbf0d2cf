import type { ListedAccount } from '../../accounts/list.js';
import { emailIsAuthoritative } from '../../domain/account.js';
import { severityOf, type Flag } from '../../domain/flag.js';
import { blockedByGoogle, isBlocked, type Standing } from '../../domain/standing.js';
import { plural } from '../../domain/text.js';
import type { Scope } from '../../http/scope.js';
import { accountTimeline, type AccountDetail } from '../../review/account-detail.js';
import { loadAccount } from '../../review/actions.js';
import { idParams, paged, pageQuery } from '../../review/inputs.js';
import { signInHistory, type History } from '../../review/sign-in-history.js';
import type { Services } from '../../services/services.js';
import { appLinkOf } from '../app-link.js';
import { findNewOrigins, type NewOrigin } from '../device.js';
import { weighEvidence } from '../evidence.js';
import { adviceRows, explain } from '../explanations.js';
import { resolveFields } from '../flag-outcome.js';
import { html, type Content, type Html } from '../html.js';
import { consolePage } from '../layout.js';
import { done, doneNotice } from '../done-notice.js';
import * as ui from '../parts.js';
import { sendPage, siteOf, type Site } from '../site.js';
import { sessionsCard, suspectList, timelineCard } from './account-history.js';
import { coverageOf, type Coverage } from './coverage.js';
import { flagValue, previousFlagNotice, resolved } from './resolve.js';

export function blockBadges(standing: Standing): Content {
  if (!isBlocked(standing)) return null;
  return [
    standing.adminBlocked && ui.badge('high', 'blocked by an admin'),
    blockedByGoogle(standing) && ui.badge('high', 'blocked by Google'),
  ];
}

/** Of an app's own sessions, riscgate knows only which sign-ins it would refuse. */
function whereItStands({ account, sessions }: AccountDetail, { origins }: History): Content {
  const { standing } = account;
  const live = sessions.filter(({ endReason }) => !endReason).length;
  const hasOwnLogin =
    sessions.length === 0 || origins.some(({ lastSeenAt }) => lastSeenAt === undefined);
  const ours =
    live > 0 ? `${plural(live, 'live session')}. ` : !hasOwnLogin && 'No session is live. ';
  const refused =
    standing.cutoff > 0 &&
    html` It refuses those from sign-ins up to ${ui.exactTime(standing.cutoff)}, when your app
    checks them.`;
  const ownLogin =
    hasOwnLogin &&
    html`riscgate cannot see whether sessions of your app's own login are live.${refused} `;
  return [ours, ownLogin, isBlocked(standing) ? 'Sign-in is blocked.' : 'The person can sign in.'];
}

function flagCard(
  site: Site,
  flag: Flag,
  detail: AccountDetail,
  history: History,
  newOrigins: NewOrigin[],
): Html {
  const { hint, suspects } = weighEvidence(history, newOrigins, site.now);
  const { title, happened } = explain(flag.cause);
  const severity = severityOf(flag);
  const more = flag.eventCount > 1 && ` · ${flag.eventCount} events, all in the timeline`;
  return html`<form
    class="card flag ${severity}"
    method="post"
    action="${site.link('/admin/resolve')}"
  >
    <div class="body">
      <h2>${ui.badge(severity, severity)} ${title}</h2>
      <small>Flagged ${ui.ago(site, flag.openedAt)}${more}</small>
      <dl class="story">
        <dt>Evidence</dt>
        <dd><strong>${hint}</strong>${suspectList(suspects)}</dd>
        <dt>What happened</dt>
        <dd>${happened}</dd>
        ${adviceRows(flag.cause)}
        <dt>Where it stands</dt>
        <dd>${whereItStands(detail, history)}</dd>
      </dl>
    </div>
    <div class="foot">
      <input type="hidden" name="flag" value="${flagValue(flag)}" />
      <input type="hidden" name="from" value="account" />
      ${resolveFields('Resolve flag')}
    </div>
  </form>`;
}

function factsCard(
  site: Site,
  account: ListedAccount,
  coverage: Coverage,
  noAppLink: Content,
): Html {
  const { email, standing, id } = account;
  const vouching = emailIsAuthoritative(account)
    ? 'Google vouches for it'
    : 'Google does not vouch for it';
  const facts: [string, Content][] = [
    ['Email', email && html`${ui.untrustedText(email)}<small>${vouching}</small>`],
    ['Link to your app', noAppLink],
    ['Covered by', coverage.by],
    ['Google sub', html`<code>${account.sub}</code>`],
    ['Account id', html`<code>${id}</code>`],
    ['First signed in', account.lastSignInAt > 0 && ui.exactTime(account.createdAt)],
    ['Last signed in', account.lastSignInAt > 0 && ui.exactTime(account.lastSignInAt)],
    ['ID tokens refused up to', standing.cutoff > 0 && ui.exactTime(standing.cutoff)],
  ];
  return html`<section class="card body">
    <h2>Details</h2>
    <dl class="facts">
      ${facts.map(
        ([name, value]) =>
          value &&
          html`<dt>${name}</dt>
            <dd>${value}</dd>`,
      )}
    </dl>
    <a href="${site.link('/admin/audit', { sub: account.sub })}">This account's audit trail</a>
  </section>`;
}

function actionLinks({ link }: Site, { id, standing }: ListedAccount, appButton: Content): Html {
  const to = (action: string, label: string, kind = ''): Html =>
    html`<a class="button ${kind}" href="${link(`/admin/accounts/${id}/${action}`)}">${label}</a>`;
  return html`<div class="buttons">
    ${appButton} ${to('revoke-sessions', 'End sessions…')}
    ${isBlocked(standing) && to('unblock', 'Unblock…')}
    ${!standing.adminBlocked && to('block', 'Block…')} ${to('erase', 'Erase…', 'wary')}
  </div>`;
}

export function accountPage(app: Scope, services: Services): void {
  const { store } = services;
  const schema = { params: idParams, querystring: pageQuery.extend({ done, resolved }) };

  app.get('/accounts/:id', { schema }, async ({ params, query }, reply) => {
    const site = siteOf(services, reply);
    const detail = await loadAccount(store, params.id);
    const { account, flag, sessions } = detail;
    const timeline = await store.run(accountTimeline, account, paged({ limit: 25, ...query }));
    const history = await store.run(signInHistory, account, flag, services.config.eventRetention);
    const newOrigins = findNewOrigins(history.origins);
    const coverage = await coverageOf(services, account);
    const lead = [
      account.email && ui.untrustedText(account.name),
      ' ',
      blockBadges(account.standing),
    ];
    const appLink = appLinkOf(services.config.consoleAccountLink, account);
    const content = [
      await previousFlagNotice(store, site, query.resolved),
      ui.heading(
        ui.untrustedText(ui.nameOf(account)),
        lead,
        actionLinks(site, account, appLink.button),
      ),
      doneNotice(query.done),
      coverage.warning && ui.notice('low', coverage.warning),
      html`<div class="columns">
        <div>
          ${flag && flagCard(site, flag, detail, history, newOrigins)}
          ${timelineCard(timeline.items, newOrigins)}
          ${ui.pager(site, `/admin/accounts/${account.id}`, query, timeline.next)}
        </div>
        <div>${factsCard(site, account, coverage, appLink.whyNone)}</div>
      </div>`,
      sessionsCard(site, sessions, newOrigins),
    ];
    return sendPage(
      reply,
      site,
      consolePage(site, flag ? 'Queue' : 'Accounts', 'Account', content),
    );
  });
}
