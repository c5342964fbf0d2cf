import { STORED_TYPES } from '../domain/event-types.js';
import { plural } from '../domain/text.js';
import type { DayCount } from '../health/summary.js';
import { html, type Html } from './html.js';
import { table } from './parts.js';

const dayName = new Intl.DateTimeFormat('en-GB', {
  day: 'numeric',
  month: 'short',
  timeZone: 'UTC',
});

const sum = (counts: DayCount[]): number => counts.reduce((total, { count }) => total + count, 0);
const colour = (type: DayCount['type']): string => `series-${STORED_TYPES.indexOf(type)}`;

/** Heights are SVG attributes, because the page's policy allows no inline style. */
function bar(counts: DayCount[], tallest: number): Html {
  let top = tallest;
  const pieces = counts.map(({ type, count }) => {
    top -= count;
    return html`<rect class="${colour(type)}" y="${top}" width="1" height="${count}">
      <title>${type}: ${count}</title>
    </rect>`;
  });
  return html`<svg viewBox="0 0 1 ${tallest}" preserveAspectRatio="none">${pieces}</svg>`;
}

/** Stacked bars of events by day and type, with the same numbers as a table. */
export function eventChart(days: number[], counts: DayCount[]): Html {
  const on = (day: number): DayCount[] => counts.filter((one) => one.day === day);
  const tallest = Math.max(...days.map((day) => sum(on(day))));
  const bars = days.map((day) => {
    const [date, month] = dayName.format(day).split(' ');
    return html`<div>
      <b>${sum(on(day)) || ''}</b>${bar(on(day), tallest)}<span>${date} <i>${month}</i></span>
    </div>`;
  });
  const legend = STORED_TYPES.map((type) => {
    const total = sum(counts.filter((one) => one.type === type));
    return (
      total > 0 &&
      html`<li class="${colour(type)}">${type} <b>${total.toLocaleString('en')}</b></li>`
    );
  });
  const rows = counts.map(({ day, type, count }) => [dayName.format(day), type, count]);
  const label = `${plural(sum(counts), 'event')} in ${days.length} days. The numbers follow.`;
  return html`<div class="chart" role="img" aria-label="${label}">${bars}</div>
    <ul class="legend">
      ${legend}
    </ul>
    <details>
      <summary>Show as a table</summary>
      ${table(['Day', 'Type', 'Events'], rows)}
    </details>`;
}
