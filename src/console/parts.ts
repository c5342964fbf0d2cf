import type { Position } from '../database/page.js';
import type { Account } from '../domain/account.js';
import type { StreamHealth } from '../domain/stream-health.js';
import { storable } from '../domain/text.js';
import { DAY, HOUR, iso, MINUTE } from '../domain/time.js';
import { MAX_NOTE, writeCursor } from '../review/inputs.js';
import type { WorkspaceHealth } from '../workspace/health.js';
import { html, type Content, type Html } from './html.js';
import type { Query, Site } from './site.js';

export type Tone = 'high' | 'medium' | 'low' | 'good' | 'plain';

const relative = new Intl.RelativeTimeFormat('en');
const UNITS = [
  ['day', DAY],
  ['hour', HOUR],
  ['minute', MINUTE],
] as const;

/** Someone else's text, isolated so that right-to-left marks cannot reorder what surrounds it. */
export function untrustedText(text: string | null): Html {
  return html`<bdi>${text}</bdi>`;
}

/** A long text shows its start, and the rest on demand. */
export function longText(text: string): Html {
  if (text.length <= 160) return untrustedText(text);
  const start = untrustedText(`${storable(text, 80)}…`);
  return html`<details class="long">
    <summary>${start}</summary>
    ${untrustedText(text)}
  </details>`;
}

export function capital(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

function utc(at: number): string {
  return `${iso(at).slice(0, 19).replace('T', ' ')} UTC`;
}

export function exactTime(at: number): Html {
  return html`<time datetime="${iso(at)}">${utc(at)}</time>`;
}

export function ago({ now }: Site, at: number): Html {
  const [unit, size] = UNITS.find(([, length]) => Math.abs(at - now) >= length) ?? [];
  const words = unit ? relative.format(Math.trunc((at - now) / size), unit) : 'just now';
  return html`<time datetime="${iso(at)}" title="${utc(at)}">${words}</time>`;
}

export function badge(tone: Tone, label: string): Html {
  return html`<span class="badge ${tone}">${capital(label)}</span>`;
}

export function notice(tone: Tone, content: Content): Html {
  return html`<div class="notice ${tone}" role="status">${content}</div>`;
}

export function streamWarning(health: StreamHealth | undefined): Content {
  // A finding marks its commands with backticks.
  const parts = health?.detail
    .split('`')
    .map((part, n) => (n % 2 ? html`<code>${part}</code>` : part));
  return (
    health?.problem && notice('high', html`<strong>Events may not be arriving.</strong> ${parts}`)
  );
}

export function workspaceWarning(health: WorkspaceHealth | undefined): Content {
  return (
    health?.problem &&
    notice('high', html`<strong>Workspace accounts may not be covered.</strong> ${health.detail}`)
  );
}

export function heading(title: Content, lead: Content, aside?: Content): Html {
  return html`<div class="heading">
    <div>
      <h1>${title}</h1>
      <p>${lead}</p>
    </div>
    ${aside}
  </div>`;
}

export function empty(title: string, help: Content): Html {
  return html`<div class="card empty">
    <h2>${title}</h2>
    <p>${help}</p>
  </div>`;
}

export type Named = Pick<Account, 'id' | 'sub' | 'email'> & { name?: string | null };

export function nameOf({ name, email, sub }: Omit<Named, 'id'>): string {
  return email ?? name ?? sub;
}

/** The email leads, because anyone can give themselves any name. */
export function accountLink({ link }: Site, account: Named): Html {
  const { id, email, name } = account;
  return html`<a class="strong" href="${link(`/admin/accounts/${id}`)}"
      >${untrustedText(nameOf(account))}</a
    >
    ${email && name && html`<small class="clamp">${untrustedText(name)}</small>`}`;
}

/** On a phone, each row becomes a block and each cell shows its column's name. */
export function table(columns: string[], rows: Content[][]): Html {
  const row = (cells: Content[]): Html =>
    html`<tr>
      ${cells.map((cell, index) => html`<td data-label="${columns[index]}"><div>${cell}</div></td>`)}
    </tr>`;
  return html`<table>
    <thead>
      <tr>
        ${columns.map((column) => html`<th scope="col">${column}</th>`)}
      </tr>
    </thead>
    <tbody>
      ${rows.map(row)}
    </tbody>
  </table>`;
}

export function field(
  label: string,
  name: string,
  value: Content,
  type = 'search',
  hint = '',
): Html {
  return html`<label class="${type}">
    ${label}
    <input type="${type}" name="${name}" value="${value}" placeholder="${hint}" maxlength="255" />
  </label>`;
}

/** With `blank`, the first option chooses nothing. */
export function choice(
  label: string,
  name: string,
  chosen: string | undefined,
  values: readonly string[],
  blank?: string,
): Html {
  const options = values.map(
    (value) => html`<option value="${value}" ${value === chosen && 'selected'}>${value}</option>`,
  );
  return html`<label>
    ${label}
    <select name="${name}">
      ${blank && html`<option value="">${blank}</option>`}${options}
    </select>
  </label>`;
}

export function filters(action: string, fields: Content, button = 'Filter'): Html {
  return html`<form class="filters" role="search" action="${action}">
    ${fields}<button>${button}</button>
  </form>`;
}

export function noteField(hint: string): Html {
  return html`<label class="note">
    Note for the audit trail
    <input
      type="text"
      name="note"
      maxlength="${MAX_NOTE}"
      placeholder="${hint}"
      autocomplete="off"
    />
  </label>`;
}

export function pager({ link }: Site, path: string, query: Query, next: Position | null): Content {
  const to = (label: string, cursor: string | null): Html =>
    html`<a class="button" href="${link(path, { ...query, done: null, resolved: null, cursor })}"
      >${label}</a
    >`;
  const links = [
    query.cursor && to('First page', null),
    next && to('Next page', writeCursor(next)),
  ];
  return links.some(Boolean) && html`<nav class="pager" aria-label="Pages">${links}</nav>`;
}
