import { randomBytes } from 'node:crypto';
import type { Config } from '../../config/settings.js';
import { isLoopback } from '../../domain/url.js';
import { html, type Html } from '../html.js';
import { notice } from '../parts.js';
import { allowReturn, linker, type Page } from '../site.js';

const GSI = 'https://accounts.google.com/gsi/';

/** An iPad calls itself a Mac, and only the browser knows that it has a touch screen. */
const FOR_IPADS = html`if (navigator.maxTouchPoints > 1) g_id_onload.dataset.ux_mode = 'redirect';`;

export interface Button {
  returnTo: string | undefined;
  /** For Google to put in the ID token. */
  tokenNonce: string | undefined;
  userAgent: string;
}

/**
 * The stylesheet shows this if the button's place stays empty. That needs no script, and covers one
 * of Google's that is blocked, hangs, or loads and draws nothing.
 */
function noButton({ publicUrl }: Config, returnTo: string | undefined): Html {
  const again = linker(publicUrl)('/login', { return_to: returnTo });
  const tryAgain = html`<a href="${again}">try again</a>`;
  const notLoaded = html`Google's sign-in button has not loaded. Check your connection, let any
  content blocker allow accounts.google.com, and ${tryAgain}.`;
  const scriptsOff = html`Google's sign-in button needs JavaScript. Turn it on for this site, and
  ${tryAgain}.`;
  return html`<div class="no-button">
      ${notice('medium', notLoaded)}
      <details>
        <summary>Technical details</summary>
        <small>
          ${GSI}client did not load, or drew no button. Over http, it draws one only if PUBLIC_URL
          is on localhost. The browser's console has the cause.
        </small>
      </details>
    </div>
    <noscript>${notice('medium', scriptsOff)}</noscript>`;
}

/** Google's button, and what the page around it must allow. */
export function googleButton(
  config: Config,
  { returnTo, tokenNonce, userAgent }: Button,
): Omit<Page, 'title'> {
  const nonce = randomBytes(18).toString('base64');
  const maybeIpad = userAgent.includes('Macintosh');
  // iOS has no working popup. Elsewhere the popup stays, as it needs no redirect URI at Google.
  const mode = /iPhone|iPad|iPod/.test(userAgent) ? 'redirect' : 'popup';
  // The popup posts the `data-state` of the first element, and a redirect that of the second.
  // Google's script copies its own nonce to the style that it adds.
  const body = html`<div
      id="g_id_onload"
      data-client_id="${config.googleClientIds[0]}"
      data-login_uri="${config.publicUrl}/tokensignin"
      data-ux_mode="${mode}"
      data-auto_prompt="false"
      data-state="${returnTo}"
      ${tokenNonce && html`data-nonce="${tokenNonce}"`}
    ></div>
    <div class="g_id_signin" data-size="large" data-state="${returnTo}"></div>
    ${noButton(config, returnTo)}
    ${
      maybeIpad &&
      html`<script nonce="${nonce}">
        ${FOR_IPADS};
      </script>`
    }
    <script src="${GSI}client" nonce="${nonce}" async></script>`;

  const local = isLoopback(new URL(config.publicUrl));
  return {
    body,
    allow: {
      'script-src': maybeIpad ? `${GSI}client 'nonce-${nonce}'` : `${GSI}client`,
      'style-src': `${GSI}style 'nonce-${nonce}'`,
      'frame-src': GSI,
      'connect-src': GSI,
      ...allowReturn(config),
    },
    headers: {
      'cross-origin-opener-policy': 'same-origin-allow-popups',
      'referrer-policy': local ? 'no-referrer-when-downgrade' : 'strict-origin-when-cross-origin',
    },
  };
}
