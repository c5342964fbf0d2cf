import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { User } from '../../domain/account.js';
import { hashToken } from '../../domain/session-token.js';
import { limitByIp } from '../../http/limit-by-ip.js';
import { safeReturnUrl } from '../../http/origins.js';
import { route } from '../../http/route.js';
import type { Scope } from '../../http/scope.js';
import { adminRole } from '../../review/guard.js';
import type { Services } from '../../services/services.js';
import { optionalSession, sessionTokens } from '../../sessions/guards.js';
import { denialReasonOf } from '../../sessions/load.js';
import { issueNonce } from '../../signin/nonces.js';
import { rememberReturnUrl, returnUrlOf } from '../../signin/return-url.js';
import { html } from '../html.js';
import { cardPage, signOutButton } from '../layout.js';
import { nameOf, notice, untrustedText } from '../parts.js';
import { linker, sendPage, siteOf, type Page, type Site } from '../site.js';
import { denialNotice } from './denial-notice.js';
import { googleButton } from './google-button.js';

export const returnQuery = z.object({
  return_to: z
    .string()
    .optional()
    .catch(undefined)
    .describe("Where to go afterwards, on riscgate's origin or an allowed one"),
});

const loginQuery = returnQuery.extend({
  resume: z
    .string()
    .optional()
    .catch(undefined)
    .describe('true: without return_to, keep that of the sign-in that just failed'),
});

function simulatorButton(simulatorUrl: string, returnTo: string | undefined): Omit<Page, 'title'> {
  const href = linker(simulatorUrl)('/', { return_to: returnTo });
  return {
    body: html`<p>In the demo, a simulator stands in for Google's button.</p>
      <a class="button primary" href="${href}">Choose an example account</a>`,
  };
}

async function signInPage(
  services: Services,
  site: Site,
  request: FastifyRequest,
  returnTo: string | undefined,
): Promise<Page> {
  const { config, store, simulatorUrl } = services;
  const hashes = sessionTokens(request, config).map(hashToken);
  const { allowedHostedDomains, allowedEmails, adminEmails } = config;
  const denialReason =
    hashes.length > 0 &&
    (await store.run(denialReasonOf, hashes, { allowedHostedDomains, allowedEmails, adminEmails }));
  const tokenNonce = config.requireNonce ? await issueNonce(store) : undefined;
  const userAgent = request.headers['user-agent'] ?? '';
  const button = simulatorUrl
    ? simulatorButton(simulatorUrl, returnTo)
    : googleButton(config, { returnTo, tokenNonce, userAgent });
  const lead = denialReason
    ? notice('medium', denialNotice(site, denialReason))
    : html`<p>Use your Google account to continue.</p>`;
  return { ...button, ...cardPage(site, 'Sign in', [lead, button.body]) };
}

async function signedInPage(
  services: Services,
  site: Site,
  user: User,
  returnTo: string | undefined,
): Promise<Page> {
  const { simulatorUrl } = services;
  // A link, because a redirect would loop if the app cannot see the cookie and sends us back.
  const onward = returnTo ?? ((await adminRole(services, user)) && site.link('/admin'));
  const content = html`<p>You are signed in as <strong>${untrustedText(nameOf(user))}</strong>.</p>
    <div class="buttons">
      ${onward && html`<a class="button primary" href="${onward}">Continue</a>`}
      ${simulatorUrl && html`<a class="button" href="${simulatorUrl}">Simulator</a>`}
      ${signOutButton(site, returnTo && site.link('/login', { return_to: returnTo }))}
    </div>
    <small><a href="${site.link('/logout')}">Your devices</a></small>`;
  return cardPage(site, 'Signed in', content);
}

export function loginPage(app: Scope, services: Services): void {
  const { config } = services;
  const onRequest = config.requireNonce ? [limitByIp(services, 'nonce')] : [];
  const described = route("A page with Google's button", 'none', { querystring: loginQuery });

  app.get('/login', { onRequest, ...described }, async (request, reply) => {
    const site = siteOf(services, reply);
    const resumed = request.query.resume === 'true' ? returnUrlOf(request, config) : undefined;
    const returnTo = safeReturnUrl(config, request.query.return_to) ?? resumed;
    const { user } = (await optionalSession(services, request)) ?? {};
    if (user) return sendPage(reply, site, await signedInPage(services, site, user, returnTo));
    rememberReturnUrl(reply, config, returnTo);
    return sendPage(reply, site, await signInPage(services, site, request, returnTo));
  });
}
