// Where a visitor was when a request failed, and the links that take them on with their return URL.
import type { FastifyRequest } from 'fastify';
import type { Config } from '../../config/settings.js';
import { isRecord } from '../../domain/text.js';
import { forwardedUrl, safeReturnUrl } from '../../http/origins.js';
import { plainPath } from '../../http/route.js';
import { returnUrlOf } from '../../signin/return-url.js';
import type { Site } from '../site.js';

export type Place = 'sign-in' | 'sign-out' | 'app' | 'console';

export interface Links {
  retry: string;
  signIn: string;
  switchAccount: string;
}

export function placeOf({ routeOptions }: FastifyRequest): Place {
  // A request that matched no route is offered the sign-in page.
  const route = plainPath(routeOptions.url ?? '/login');
  if (/\/(login|tokensignin|nonce)$/.test(route)) return 'sign-in';
  if (route.endsWith('/logout')) return 'sign-out';
  return route.endsWith('/forward-auth') ? 'app' : 'console';
}

function askedReturnUrl({ body, query }: FastifyRequest, config: Config): string | undefined {
  const posted = isRecord(body) && body.return_to;
  return safeReturnUrl(config, posted || (isRecord(query) && query.return_to));
}

export function linksFor(request: FastifyRequest, config: Config, { link }: Site): Links {
  const around = (returnTo: string | undefined): Omit<Links, 'retry'> => ({
    signIn: link('/login', { return_to: returnTo }),
    switchAccount: link('/logout', { return_to: returnTo }),
  });

  switch (placeOf(request)) {
    case 'sign-in': {
      const returnTo = askedReturnUrl(request, config) ?? returnUrlOf(request, config);
      // A post that is refused unread has no `state`, and one from Google's site has none of our cookies.
      const login = link('/login', returnTo ? { return_to: returnTo } : { resume: 'true' });
      return { retry: login, signIn: login, switchAccount: login };
    }
    case 'sign-out': {
      const links = around(askedReturnUrl(request, config));
      return { ...links, retry: links.switchAccount };
    }
    case 'app': {
      const page = forwardedUrl(request, config);
      // An empty link leads to the URL that the browser is at.
      return { ...around(page), retry: page ?? '' };
    }
    case 'console': {
      const asked = request.method === 'GET' && /\/admin(?:[/?].*)?$/.exec(request.url)?.[0];
      const page = link(asked || '/admin');
      return { ...around(page), retry: page };
    }
  }
}
