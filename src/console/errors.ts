import type { FastifyError, FastifyReply, FastifyRequest } from 'fastify';
import { RiscgateError } from '../domain/errors.js';
import { isRecord } from '../domain/text.js';
import { isForm } from '../http/body.js';
import { ownOrigin } from '../http/origins.js';
import { answerWithProblem, setProblemStatus, toProblem, type Problem } from '../http/problem.js';
import type { Services } from '../services/services.js';
import { html } from './html.js';
import { cardPage } from './layout.js';
import { linker, sendPage, siteOf, type Page, type Site } from './site.js';
import { messageFor } from './visitor/messages.js';
import { linksFor, placeOf, type Links, type Place } from './visitor/place.js';

type ErrorHandler = (
  error: FastifyError | RiscgateError,
  request: FastifyRequest,
  reply: FastifyReply,
) => void;

const LABELS: Record<keyof Links, string> = {
  retry: 'Try again',
  signIn: 'Go to sign-in',
  switchAccount: 'Choose another account',
};

function visitorPage(site: Site, place: Place, links: Links, problem: Problem): Page {
  const { title, text, action } = messageFor(site, place, problem);
  const content = html`<p>${text}</p>
    ${place === 'sign-out' && html`<p><strong>You may still be signed in.</strong></p>`}
    <p><a class="button primary" href="${links[action]}">${LABELS[action]}</a></p>
    <details>
      <summary>Technical details</summary>
      <small>${problem.status} · <code>${problem.code}</code> · ${problem.detail}</small>
    </details>`;
  return cardPage(site, title, content);
}

/** The console's own refusals are already written for an admin. */
function adminPage(site: Site, { status, code, detail }: Problem): Page {
  const content = html`<p>${detail}</p>
    <p><a class="button primary" href="${site.link('/admin')}">Back to the queue</a></p>
    <small>${status} · <code>${code}</code></small>`;
  return cardPage(site, code === 'not_found' ? 'Not found' : 'That did not work', content);
}

/** Errors as pages. A visitor with no session is sent to sign in, and then back. */
export function answerWithPage(services: Services): ErrorHandler {
  const { config } = services;
  return (error, request, reply) => {
    const problem = toProblem(error, request, reply.statusCode);
    const place = placeOf(request);
    const site = siteOf(services, reply);
    // A proxy shows our answer on the app's host, which need not be ours.
    const proxied = place === 'app';
    if (proxied) site.link = linker(config.publicUrl);
    const links = linksFor(request, config, site);
    if (problem.code === 'invalid_session' && !proxied) {
      reply.redirect(links.signIn, 303);
      return;
    }

    const page =
      site.actor && problem.status < 500
        ? adminPage(site, problem)
        : visitorPage(site, place, links, problem);
    if (proxied) page.allow = { 'style-src': ownOrigin(config), 'img-src': ownOrigin(config) };
    sendPage(setProblemStatus(reply, problem), site, page);
  };
}

/** Whether a browser will show the answer as a page. */
function isNavigation(request: FastifyRequest): boolean {
  const { headers, body } = request;
  const { accept = '', 'sec-fetch-dest': destination, 'user-agent': userAgent = '' } = headers;
  if (destination !== undefined) return destination === 'document';
  // Older iPhones send no Sec-Fetch-Dest. Java's HTTP clients accept text/html by default, so that
  // alone cannot tell a browser.
  const fromButton = isForm(request) && isRecord(body) && 'g_csrf_token' in body;
  const fromSafari = userAgent.includes('AppleWebKit') && accept.includes('application/xhtml+xml');
  return accept.includes('text/html') && (fromButton || fromSafari);
}

/** For a route that both programs and browsers reach, such as /tokensignin and /forward-auth. */
export function answerWithPageOrProblem(services: Services): ErrorHandler {
  const page = answerWithPage(services);
  return (error, request, reply) => {
    // /forward-auth tells of its own lists in HTML to any caller that accepts it.
    const notListed =
      error instanceof RiscgateError &&
      error.code === 'domain_not_allowed' &&
      placeOf(request) === 'app' &&
      request.headers.accept?.includes('text/html');
    const answer = notListed || isNavigation(request) ? page : answerWithProblem;
    answer(error, request, reply);
  };
}
