import type { FastifyError, FastifyReply, FastifyRequest } from 'fastify';
import type { ErrorCode, RiscgateError } from '../domain/errors.js';
import { isRecord } from '../domain/text.js';
import { isForm } from '../http/body.js';
import { answerWithProblem, toProblem } from '../http/problem.js';
import type { Services } from '../services/services.js';
import type { Shut } from '../sessions/load.js';
import { returnAddressOf } from '../signin/return-address.js';
import { html } from './html.js';
import { cardPage } from './layout.js';
import { sendPage, siteOf } from './site.js';
import { badNews } from './visitor/bad-news.js';

type ErrorHandler = (
  error: FastifyError | RiscgateError,
  request: FastifyRequest,
  reply: FastifyReply,
) => void;

const BAD_NEWS: Partial<Record<ErrorCode, Shut>> = {
  account_blocked: 'blocked',
  domain_not_allowed: 'not_admitted',
};

const TITLES: Partial<Record<ErrorCode, string>> = {
  forbidden: 'For admins only',
  not_found: 'Not found',
  account_blocked: 'You cannot sign in',
  domain_not_allowed: 'Use another account',
  token_predates_revocation: 'Sign in again',
};

/** Errors as pages. A visitor with no session is sent to sign in, and then back. */
export function answerWithPage(services: Services): ErrorHandler {
  return (error, request, reply) => {
    const { code, status, detail } = toProblem(error, request, reply.statusCode);
    const site = siteOf(services, reply);
    if (code === 'invalid_session') {
      const asked = request.method === 'GET' && /\/admin(?:[/?].*)?$/.exec(request.url)?.[0];
      reply.redirect(site.link('/login', { return_to: site.link(asked || '/admin') }), 303);
      return;
    }
    const login = site.link('/login', { return_to: returnAddressOf(request, services.config) });
    const news = BAD_NEWS[code];
    const [label, href] = site.actor
      ? ['Back to the queue', site.link('/admin')]
      : code === 'forbidden'
        ? ['Choose another account', site.link('/logout', { return_to: site.link('/admin') })]
        : [news ? 'Choose another account' : 'Go to sign-in', login];
    const content = html`<p>${news ? badNews(site, news) : detail}</p>
      <p><a class="button primary" href="${href}">${label}</a></p>
      <small>${status} · <code>${code}</code></small>`;
    sendPage(
      reply.code(status),
      site,
      cardPage(site, TITLES[code] ?? 'That did not work', content),
    );
  };
}

/** For a route that both programs and browsers reach: Google's button posts to /tokensignin. */
export function answerWithPageOrProblem(services: Services): ErrorHandler {
  const page = answerWithPage(services);
  return (error, request, reply) => {
    // Java's HTTP clients accept text/html by default, so that header alone cannot tell a browser.
    // Older iPhones send no Sec-Fetch-Dest, and are known by the form of Google's button.
    const { headers, body } = request;
    const fromButton = isForm(request) && isRecord(body) && 'g_csrf_token' in body;
    const browsing =
      (headers['sec-fetch-dest'] ??
        (fromButton && headers.accept?.includes('text/html') && 'document')) === 'document';
    (browsing ? page : answerWithProblem)(error, request, reply);
  };
}
