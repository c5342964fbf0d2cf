import { describeEffect } from '../../domain/effect.js';
import type { EventEffect } from '../../domain/security-event.js';
import type { Session } from '../../domain/session.js';
import type { TimelineEntry } from '../../review/account-detail.js';
import { device, type NewOrigin } from '../device.js';
import { ACTION_TITLES, explain, explainEnding } from '../explanations.js';
import { html, type Content, type Html } from '../html.js';
import * as ui from '../parts.js';
import type { Site } from '../site.js';

/** "Ended 0 sessions" would hide that the sessions of an app's own login have lost access. */
function describeForReviewer(effect: EventEffect): string {
  return describeEffect(effect).replace('ended 0 sessions', 'cut off earlier sign-ins');
}

function originOf(signInId: string, newOrigins: NewOrigin[]): NewOrigin | undefined {
  return newOrigins.find(({ firstId }) => firstId === signInId);
}

function noveltyBadges(origin: NewOrigin | undefined): Content {
  return [
    origin?.isNewDevice && [' ', ui.badge('medium', 'new device')],
    origin?.isNewNetwork && [' ', ui.badge('low', 'new network')],
  ];
}

function deviceAndIp(signIn: Pick<Session, 'ip' | 'userAgent'>): Content {
  return [device(signIn), signIn.ip && ` from ${signIn.ip}`];
}

/** The first few of a flag's new devices and networks, which may lie many pages down the timeline. */
export function suspectList(suspects: NewOrigin[]): Content {
  const items = suspects
    .slice(0, 3)
    .map(
      (origin) =>
        html`<li>
          ${deviceAndIp(origin)}${noveltyBadges(origin)}<small
            >${ui.exactTime(origin.firstAt)}</small
          >
        </li>`,
    );
  return (
    items.length > 0 &&
    html`<ul class="suspects">
      ${items}
    </ul>`
  );
}

function describe(
  entry: TimelineEntry,
  origin: NewOrigin | undefined,
): [tone: ui.Tone, title: Content, detail: Content] {
  const tone = origin?.isNewDevice ? 'medium' : 'plain';
  if ('session' in entry)
    return [tone, 'Signed in', [deviceAndIp(entry.session), noveltyBadges(origin)]];
  if ('admitted' in entry) {
    const { admitted } = entry;
    const detail =
      admitted.userAgent || admitted.ip
        ? deviceAndIp(admitted)
        : 'Your app did not give the device';
    return [tone, "Signed in through your app's own login", [detail, noveltyBadges(origin)]];
  }
  if ('event' in entry) {
    const { cause, effect, status, detail } = entry.event;
    const outcome = ui.capital(effect ? describeForReviewer(effect) : status);
    const reason =
      cause === 'account-disabled' && detail && html` · reason: ${ui.untrustedText(detail)}`;
    const severity = cause === 'account-enabled' ? 'good' : (effect?.flag?.severity ?? 'low');
    return [severity, `Google: ${explain(cause).title}`, [outcome, reason]];
  }
  const { action, actor, detail, note } = entry.audit;
  const quoted = note && html`<blockquote>${ui.longText(note)}</blockquote>`;
  return ['good', ACTION_TITLES[action], [`${ui.capital(detail)} · by ${actor}`, quoted]];
}

export function timelineCard(entries: TimelineEntry[], newOrigins: NewOrigin[]): Html {
  const items = entries.map((entry) => {
    const [tone, title, detail] = describe(entry, originOf(entry.id, newOrigins));
    return html`<li class="${tone}">
      <strong>${title}</strong>${ui.exactTime(entry.at)}
      <div>${detail}</div>
    </li>`;
  });
  return html`<section class="card body">
    <h2>Timeline</h2>
    ${
      items.length > 0
        ? html`<ol class="timeline">
            ${items}
          </ol>`
        : html`<p>Nothing recent is on record.</p>`
    }
  </section>`;
}

export function sessionsCard(site: Site, sessions: Session[], newOrigins: NewOrigin[]): Html {
  const liveFirst = sessions.toSorted((a, b) => Number(!!a.endReason) - Number(!!b.endReason));
  const rows = liveFirst.map((session) => [
    [device(session), noveltyBadges(originOf(session.id, newOrigins))],
    html`<code>${session.ip}</code>`,
    ui.ago(site, session.createdAt),
    ui.ago(site, session.lastSeenAt),
    session.endReason
      ? html`${explainEnding(session)}<small
            >${session.endedAt && ['Ended ', ui.ago(site, session.endedAt)]}</small
          >`
      : ui.badge('good', 'live'),
  ]);
  return html`<section class="card">
    <div class="body">
      <h2>Sessions</h2>
      ${rows.length === 0 && html`<p>None. riscgate cannot see the sessions of your app's own login. Its own are kept for up to a week past their expiry, and while a flag is open.</p>`}
    </div>
    ${rows.length > 0 && ui.table(['Device', 'IP address', 'Opened', 'Last seen', 'State'], rows)}
  </section>`;
}
