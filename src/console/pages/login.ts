import { z } from 'zod';
import type { Config } from '../../config/settings.js';
import { Refusal } from '../../domain/errors.js';
import { isLoopback } from '../../domain/url.js';
import { setSessionCookie } from '../../http/cookies.js';
import { limitByAddress } from '../../http/limit-by-address.js';
import { safeReturnAddress } from '../../http/origins.js';
import type { Scope } from '../../http/scope.js';
import { adminRole } from '../../review/guard.js';
import type { Services } from '../../services/services.js';
import { signOut } from '../../sessions/caller.js';
import { callerOf, optionalSession, requireSession } from '../../sessions/guards.js';
import { issueNonce } from '../../signin/nonces.js';
import { html } from '../html.js';
import { cardPage, signOutButton } from '../layout.js';
import { nameOf, theirs } from '../parts.js';
import { linker, sendPage, siteOf, type Page } from '../site.js';

const GSI = 'https://accounts.google.com/gsi/';

function googlePage(config: Config, returnTo: string | undefined, nonce: string | undefined): Page {
  const button = html`<p>Use your Google account to continue.</p>
    <div
      id="g_id_onload"
      data-client_id="${config.googleClientIds[0]}"
      data-login_uri="${config.publicUrl}/tokensignin"
      data-auto_prompt="false"
      ${nonce && html`data-nonce="${nonce}"`}
    ></div>
    <div class="g_id_signin" data-size="large" data-state="${returnTo}"></div>
    <noscript><p>Google's button needs JavaScript. Nothing else here does.</p></noscript>
    <script src="${GSI}client" async></script>`;
  const local = isLoopback(new URL(config.publicUrl));
  return {
    ...cardPage('Sign in', button),
    allow: {
      'script-src': `${GSI}client`,
      'style-src': `${GSI}style`,
      'frame-src': GSI,
      'connect-src': GSI,
      // Browsers also check the redirect that follows a form's post against this list.
      'form-action': config.allowedOrigins.join(' '),
    },
    headers: {
      'cross-origin-opener-policy': 'same-origin-allow-popups',
      'referrer-policy': local ? 'no-referrer-when-downgrade' : 'strict-origin-when-cross-origin',
    },
  };
}

function simulatorPage(simulatorUrl: string, returnTo: string | undefined): Page {
  const href = linker(simulatorUrl)('/', { return_to: returnTo });
  return cardPage(
    'Sign in',
    html`<p>In the demo, a simulator stands in for Google's button.</p>
      <a class="button primary" href="${href}">Choose an example account</a>`,
  );
}

export function loginPages(app: Scope, services: Services): void {
  const { config, simulatorUrl } = services;
  const querystring = z.object({ return_to: z.string().optional().catch(undefined) });

  const onRequest = config.requireNonce ? [limitByAddress(services, 'nonce')] : [];

  app.get('/login', { onRequest, schema: { querystring } }, async (request, reply) => {
    const site = siteOf(services, reply);
    const returnTo = safeReturnAddress(config, request.query.return_to);
    const { user } = (await optionalSession(services, request)) ?? {};
    if (!user) {
      const nonce = config.requireNonce ? await issueNonce(services.store) : undefined;
      const page = simulatorUrl
        ? simulatorPage(simulatorUrl, returnTo)
        : googlePage(config, returnTo, nonce);
      return sendPage(reply, site, page);
    }

    // A link, because a redirect would loop if the app cannot see the cookie and sends us back.
    const onward = returnTo ?? ((await adminRole(services, user)) && site.link('/admin'));
    const content = html`<p>You are signed in as <strong>${theirs(nameOf(user))}</strong>.</p>
      <div class="buttons">
        ${onward && html`<a class="button primary" href="${onward}">Continue</a>`}
        ${simulatorUrl && html`<a class="button" href="${simulatorUrl}">Simulator</a>`}
        ${signOutButton(site)}
      </div>`;
    return sendPage(reply, site, cardPage('Signed in', content));
  });

  app.post('/logout', async (request, reply) => {
    try {
      const { user, session } = await requireSession(services, request);
      await services.store.run(signOut, callerOf(request, config, user), session.id);
      setSessionCookie(reply, config, '');
    } catch (error) {
      if (!(error instanceof Refusal && error.code === 'invalid_session')) throw error;
    }
    return reply.redirect(siteOf(services, reply).link('/login'), 303);
  });
}
