// What a person is told when they were signed out or are kept out: why, and what to do next.
// Whoever holds the dead cookie may be an intruder, so no notice names the event, and each must be
// true of every cause: a hijacking, a withdrawn consent, a suspension at work.
import type { DenialReason } from '../../sessions/load.js';
import { html, type Content, type Html } from '../html.js';
import { untrustedText } from '../parts.js';
import type { Site } from '../site.js';

const CHECKUP = html`<a href="https://myaccount.google.com/security-checkup" rel="noreferrer"
  >Google's Security Checkup</a
>`;

export function appOf({ appName }: Site): Content {
  return appName ? untrustedText(appName) : 'this app';
}

export function denialNotice(site: Site, why: DenialReason): Html {
  const app = appOf(site);
  const notices: Record<DenialReason, Html> = {
    security_event: html`We signed you out because of a change to your Google account. Please sign
    in again. If Google does not let you, and the account is for work or school, ask its
    administrator. If you fear that someone else has used it, go through ${CHECKUP}.`,
    blocked: html`Sorry, this account cannot sign in to ${app} at the moment. If Google has disabled
    it, restore it there first. Otherwise ask the people who run ${app}, or use another account.`,
    not_allowed: html`Sorry, this Google account has no access to ${app}. If you have several,
    choose another, such as the one for work. Or ask the people who run ${app} to add you.`,
  };
  return notices[why];
}
