// What a person is told when they were signed out or are kept out: why, and what to do next.
import type { Shut } from '../../sessions/load.js';
import { html, type Html } from '../html.js';
import { theirs } from '../parts.js';
import type { Site } from '../site.js';

const CHECKUP = html`<a href="https://myaccount.google.com/security-checkup" rel="noreferrer"
  >Google's Security Checkup</a
>`;

export function badNews({ appName }: Site, why: Shut): Html {
  const app = appName ? theirs(appName) : 'this app';
  const news: Record<Shut, Html> = {
    security_event: html`To keep you safe, we signed you out after Google reported a security change
    to your account, such as a new password. Please sign in again. If you did not expect this, go
    through ${CHECKUP}.`,
    blocked: html`Sorry, this account cannot sign in to ${app} at the moment. If Google has disabled
    it, restore it there first. Otherwise ask the people who run ${app}, or use another account.`,
    not_admitted: html`Sorry, this Google account has no access to ${app}. If you have several,
    choose another, such as the one for work. Or ask the people who run ${app} to add you.`,
  };
  return news[why];
}
