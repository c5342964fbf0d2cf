import { z } from 'zod';
import { hashToken } from '../../domain/session-token.js';
import type { Session } from '../../domain/session.js';
import { setSessionCookie } from '../../http/cookies.js';
import { isAllowedOrigin, originOf, safeReturnUrl } from '../../http/origins.js';
import { overridablePath, route } from '../../http/route.js';
import type { Scope } from '../../http/scope.js';
import type { Services } from '../../services/services.js';
import { signOut } from '../../sessions/caller.js';
import { callerOf, optionalSession, requireSession, sessionTokens } from '../../sessions/guards.js';
import { denialReasonOf } from '../../sessions/load.js';
import { abandonSessions, liveSessions } from '../../sessions/sessions.js';
import { device } from '../device.js';
import { html, type Html } from '../html.js';
import { cardPage } from '../layout.js';
import { ago, badge, nameOf, untrustedText } from '../parts.js';
import { allowReturn, sendPage, siteOf, type Site } from '../site.js';
import { returnQuery } from './login.js';

const body = returnQuery
  .extend({
    session: z
      .string()
      .max(64)
      .optional()
      .describe("The id of another of one's sessions to end instead, or `all`"),
  })
  .nullish();

function deviceList(site: Site, sessions: Session[], currentId: string): Html {
  const items = sessions.map((session) => {
    const end = html`<button name="session" value="${session.id}" aria-describedby="d${session.id}">
      End
    </button>`;
    return html`<li>
      <div id="d${session.id}">
        ${device(session)}<small
          >${session.ip && `${session.ip} · `}last seen ${ago(site, session.lastSeenAt)}</small
        >
      </div>
      ${session.id === currentId ? badge('good', 'this device') : end}
    </li>`;
  });
  return html`<section class="devices">
    <h2>Your devices</h2>
    <ul>
      ${items}
    </ul>
    ${sessions.length > 1 && html`<button class="wary" name="session" value="all">End all sessions</button>`}
  </section>`;
}

export function logoutPage(app: Scope, services: Services): void {
  const { config, store } = services;

  app.get(
    overridablePath('/logout'),
    route("A page that offers to sign out, and lists one's devices", 'none', {
      querystring: returnQuery,
    }),
    async (request, reply) => {
      const site = siteOf(services, reply);
      const returnTo = safeReturnUrl(config, request.query.return_to);
      const { user, session } = (await optionalSession(services, request)) ?? {};
      if (!user || !session) {
        const onward = html`<a class="button primary" href="${returnTo ?? site.link('/login')}"
          >${returnTo ? 'Continue' : 'Sign in'}</a
        >`;
        return sendPage(
          reply,
          site,
          cardPage(site, 'Signed out', [html`<p>You are not signed in here.</p>`, onward]),
        );
      }

      const action = site.link('/logout', { return_to: returnTo });
      const devices = deviceList(site, await store.run(liveSessions, user), session.id);
      const content = html`<p>
          You are signed in as <strong>${untrustedText(nameOf(user))}</strong>.
        </p>
        <form method="post" action="${action}"><button class="primary">Sign out</button></form>
        <form class="whole" method="post" action="${action}">${devices}</form>`;
      return sendPage(reply, site, {
        ...cardPage(site, 'Sign out', content),
        allow: allowReturn(config),
      });
    },
  );

  const described = route('Sign out from a form', 'session', {
    consumes: ['application/x-www-form-urlencoded'],
    querystring: returnQuery,
    body,
    response: { 303: z.undefined().describe('To return_to, or else to /login') },
  });
  app.post('/logout', described, async (request, reply) => {
    const { link } = siteOf(services, reply);
    const returnTo = safeReturnUrl(config, request.body?.return_to ?? request.query.return_to);
    if (await optionalSession(services, request)) {
      const { user, session } = await requireSession(services, request);
      const id = request.body?.session || session.id;
      await store.run(signOut, callerOf(request, config, user), id === 'all' ? null : id);
      if (id !== 'all' && id !== session.id)
        return reply.redirect(link('/logout', { return_to: returnTo }), 303);
      setSessionCookie(reply, config, '');
    } else if (isAllowedOrigin(config, originOf(request, config))) {
      // A session whose owner is off the list is only paused, and would return with them.
      const tokens = sessionTokens(request, config);
      if (tokens.length > 0) setSessionCookie(reply, config, '');
      const hashes = tokens.map(hashToken);
      if ((await store.run(denialReasonOf, hashes, config)) === 'not_allowed')
        await store.run(abandonSessions, hashes);
    }
    return reply.redirect(returnTo ?? link('/login'), 303);
  });
}
