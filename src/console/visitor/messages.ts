// Each error in a visitor's words: what happened, what to do, and the link that does it.
import type { Problem } from '../../http/problem.js';
import { errorForDenial } from '../../signin/sign-in.js';
import { html, type Content } from '../html.js';
import type { Site } from '../site.js';
import { appOf, denialNotice } from './denial-notice.js';
import type { Links, Place } from './place.js';

export interface Message {
  title: string;
  text: Content;
  action: keyof Links;
}

const BAD_NONCE = errorForDenial('bad_nonce').message;

export function messageFor(site: Site, place: Place, { code, status, detail }: Problem): Message {
  const app = appOf(site);
  const tellUs = html`If this keeps happening, tell the people who run ${app}.`;

  switch (code) {
    case 'csrf_failed':
      if (place === 'sign-in') {
        return {
          title: 'That took too long',
          text: 'Your sign-in timed out, or another was started in a different tab. Please sign in again. If this keeps happening, allow cookies for this site.',
          action: 'signIn',
        };
      }
      return {
        title: 'Nothing was changed',
        text: html`We could not tell that this request came from one of our own pages. If you meant
        to make it, try again from here. ${tellUs}`,
        action: 'retry',
      };
    case 'token_expired':
      return {
        title: 'That took too long',
        text: html`Your sign-in timed out. Please sign in again. ${tellUs}`,
        action: 'signIn',
      };
    case 'invalid_token':
      if (detail === BAD_NONCE) {
        return {
          title: 'Sign in again',
          text: html`The sign-in page was open for too long, or has been used already. Please sign
          in again. ${tellUs}`,
          action: 'signIn',
        };
      }
      return {
        title: 'We could not sign you in',
        text: html`We could not confirm your sign-in with Google. Please sign in again. ${tellUs}`,
        action: 'signIn',
      };
    case 'token_predates_revocation':
      return {
        title: 'Sign in again',
        text: 'Your account was signed out everywhere after this sign-in began. Please sign in again.',
        action: 'signIn',
      };
    case 'invalid_session':
      return {
        title: 'Please sign in',
        text: 'You are not signed in. If you were sending a form, sign in and then send it again.',
        action: 'signIn',
      };
    case 'account_blocked':
      return {
        title: 'You cannot sign in',
        text: denialNotice(site, 'blocked'),
        action: 'switchAccount',
      };
    case 'domain_not_allowed':
      return {
        title: 'Use another account',
        text:
          place === 'app'
            ? 'You are signed in with a Google account that has no access to this page. Choose another, or ask the people who run this app to add you.'
            : denialNotice(site, 'not_allowed'),
        action: 'switchAccount',
      };
    case 'forbidden':
      if (place === 'console') {
        return {
          title: 'For admins only',
          text: 'You have no access to the review console. Choose the account of an admin. If you have just been made an admin, sign out and then sign in again.',
          action: 'switchAccount',
        };
      }
      return {
        title: 'This page is closed to you',
        text: html`Your request was turned away. If you should have access, ask the people who run
        ${app}.`,
        action: 'retry',
      };
    case 'not_found':
      return {
        title: 'Page not found',
        text: 'There is no page at this address. If you were signing in, please start again.',
        action: 'signIn',
      };
    case 'rate_limited':
      return {
        title: 'Too many attempts',
        text: 'There have been too many attempts from your network, perhaps by other people on it. Wait a minute, and then try again.',
        action: 'retry',
      };
    case 'invalid_request':
    case 'flag_changed':
    case 'outcome_conflict':
      return {
        title: 'That did not work',
        text: html`${status === 413 ? 'Your browser sent more than we can take' : 'We could not read this request'}.
        Please try again. ${tellUs}`,
        action: 'retry',
      };
    case 'keys_unavailable':
    case 'store_unavailable':
    case 'unavailable':
    case 'internal_error':
      return {
        title: 'Something went wrong',
        text: html`The problem is on our side. Please try again in a few minutes. ${tellUs}`,
        action: 'retry',
      };
  }
}
