import type { FastifyError, FastifyReply, FastifyRequest } from 'fastify';
import type { ErrorCode, Refusal } from '../domain/errors.js';
import { answerWithProblem, toProblem } from '../http/problem.js';
import type { Services } from '../services/services.js';
import { html } from './html.js';
import { cardPage } from './layout.js';
import { sendPage, siteOf } from './site.js';

type ErrorHandler = (
  error: FastifyError | Refusal,
  request: FastifyRequest,
  reply: FastifyReply,
) => void;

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
    const { code, status, detail } = toProblem(error, request);
    const site = siteOf(services, reply);
    if (code === 'invalid_session') {
      const asked = request.method === 'GET' && /\/admin(?:[/?].*)?$/.exec(request.url)?.[0];
      reply.redirect(site.link('/login', { return_to: site.link(asked || '/admin') }), 303);
      return;
    }
    const [label, path] = site.actor
      ? ['Back to the queue', '/admin']
      : ['Go to sign-in', '/login'];
    const content = html`<p>${detail}</p>
      <p><a class="button" href="${site.link(path)}">${label}</a></p>
      <small>${status} · <code>${code}</code></small>`;
    sendPage(reply.code(status), site, cardPage(TITLES[code] ?? 'That did not work', content));
  };
}

/** For a route that both programs and browsers reach: Google's button posts to /tokensignin. */
export function answerWithPageOrProblem(services: Services): ErrorHandler {
  const page = answerWithPage(services);
  return (error, request, reply) => {
    // Java's HTTP clients accept text/html by default, so that header cannot tell a browser.
    const browsing = request.headers['sec-fetch-dest'] === 'document';
    (browsing ? page : answerWithProblem)(error, request, reply);
  };
}
