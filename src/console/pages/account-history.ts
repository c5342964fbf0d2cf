import { describeEffect } from '../../domain/effect.js';
import type { Session } from '../../domain/session.js';
import type { TimelineEntry } from '../../review/account-detail.js';
import { device } from '../device.js';
import { ACTION_TITLES, explain, explainEnding } from '../explanations.js';
import { html, type Content, type Html } from '../html.js';
import * as ui from '../parts.js';
import type { Site } from '../site.js';

function describe(entry: TimelineEntry): [tone: ui.Tone, title: Content, detail: Content] {
  if ('session' in entry) {
    const { session } = entry;
    return ['plain', 'Signed in', [device(session), session.ip && ` from ${session.ip}`]];
  }
  if ('admitted' in entry) return ['plain', 'Signed in', "Through your app's own login"];
  if ('event' in entry) {
    const { cause, effect, status, detail } = entry.event;
    const outcome = ui.capital(effect ? describeEffect(effect) : status);
    const reason = cause === 'account-disabled' && detail && html` · reason: ${ui.theirs(detail)}`;
    const tone = cause === 'account-enabled' ? 'good' : (effect?.flag?.severity ?? 'low');
    return [tone, `Google: ${explain(cause).title}`, [outcome, reason]];
  }
  const { action, actor, detail, note } = entry.audit;
  const quoted = note && html`<blockquote>${ui.longText(note)}</blockquote>`;
  return ['good', ACTION_TITLES[action], [`${ui.capital(detail)} · by ${actor}`, quoted]];
}

export function timelineCard(entries: TimelineEntry[]): Html {
  const items = entries.map((entry) => {
    const [tone, title, detail] = describe(entry);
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

export function sessionsCard(site: Site, sessions: Session[]): Html {
  const liveFirst = sessions.toSorted((a, b) => Number(!!a.endReason) - Number(!!b.endReason));
  const rows = liveFirst.map((session) => [
    device(session),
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
      ${rows.length === 0 && html`<p>None. A session is kept for up to a week past its expiry.</p>`}
    </div>
    ${rows.length > 0 && ui.table(['Device', 'Address', 'Opened', 'Last seen', 'State'], rows)}
  </section>`;
}
