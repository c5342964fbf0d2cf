import Bowser from 'bowser';
import type { Session } from '../domain/session.js';
import { html, type Html } from './html.js';

export function device({ userAgent }: Session): Html {
  if (!userAgent) return html`Unknown device`;
  const { browser, os } = Bowser.parse(userAgent);
  const known = browser.name && os.name ? `${browser.name} on ${os.name}` : userAgent;
  return html`<bdi title="${userAgent}">${known}</bdi>`;
}
