import type { FastifyError } from 'fastify';
import { RiscgateError } from '../../domain/errors.js';
import { forwardedAddress, ownOrigin } from '../../http/origins.js';
import { answerWithProblem, toProblem } from '../../http/problem.js';
import type { Scope } from '../../http/scope.js';
import type { Services } from '../../services/services.js';
import { html } from '../html.js';
import { cardPage } from '../layout.js';
import { linker, sendPage, siteOf } from '../site.js';

/** For /forward-auth: a browser whose account is not on the app's list is told how to switch. */
export function showNotListedPage(scope: Scope, services: Services): void {
  const { config } = services;
  scope.setErrorHandler<FastifyError | RiscgateError>((error, request, reply) => {
    const notListed = error instanceof RiscgateError && error.code === 'domain_not_allowed';
    if (!notListed || !request.headers.accept?.includes('text/html'))
      return answerWithProblem(error, request, reply);

    const { status, code } = toProblem(error, request);
    // The proxy shows this page on the app's host, which need not be ours.
    const site = { ...siteOf(services, reply), link: linker(config.publicUrl) };
    const allow = { 'style-src': ownOrigin(config), 'img-src': ownOrigin(config) };
    const signOut = site.link('/logout', { return_to: forwardedAddress(request, config) });
    const content = html`<p>
        You are signed in with a Google account that has no access to this page. Choose another, or
        ask the people who run this app to add you.
      </p>
      <p><a class="button primary" href="${signOut}">Choose another account</a></p>
      <small>${status} · <code>${code}</code></small>`;
    const page = cardPage(site, 'Use another account', content);
    sendPage(reply.code(status), site, { ...page, allow });
  });
}
