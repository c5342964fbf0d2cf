import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { Config } from '../config/settings.js';
import { RiscgateError } from '../domain/errors.js';
import { sameSecret } from '../domain/session-token.js';
import { isForm } from '../http/body.js';
import { readCookies } from '../http/cookies.js';
import { isAllowedOrigin, originOf } from '../http/origins.js';
import { MAX_ID_TOKEN } from './record.js';

const token = z.string('must be one string').max(MAX_ID_TOKEN, 'is longer than 16 KiB').nullish();

const NO_COOKIE =
  "no g_csrf_token cookie came. It lasts 300 s, and reaches only the host of the page with Google's button";

export const signInBody = z.object(
  {
    idToken: token,
    idtoken: token,
    id_token: token,
    credential: token.describe("What Google's button calls the ID token"),
    g_csrf_token: z.string().optional().describe('Must match the cookie of that name'),
    state: z.string().nullish().describe("Where Google's button should lead afterwards"),
  },
  'must be a form or a JSON object that holds idToken',
);

export interface PostedToken {
  idToken: string;
  /** False for a post that another site could have made, which must not sign the browser in. */
  setsCookie: boolean;
  /** Google's button posts a form from a page, and the browser must land somewhere. */
  redirects: boolean;
}

/** Reads the ID token in any client's shape, after the CSRF check that its shape calls for. */
export function readPostedToken(
  request: FastifyRequest,
  body: z.infer<typeof signInBody>,
  config: Config,
): PostedToken {
  const fromButton = body.g_csrf_token !== undefined || (isForm(request) && !!body.credential);
  if (fromButton) {
    const cookies = readCookies(request, 'g_csrf_token');
    if (!cookies.some((cookie) => sameSecret(body.g_csrf_token ?? '', cookie))) {
      const message = 'g_csrf_token must be equal in the body and the cookie.';
      throw new RiscgateError('csrf_failed', message, cookies.length === 0 ? NO_COOKIE : message);
    }
  }

  const fields = [body.idToken, body.idtoken, body.id_token, body.credential];
  const [idToken, another] = new Set(fields.flatMap((field) => field?.trim() || []));
  if (idToken === undefined || another !== undefined) {
    const message = 'Send one Google ID token, as idToken, idtoken, id_token or credential.';
    throw new RiscgateError('invalid_request', message);
  }
  return {
    idToken,
    setsCookie: fromButton || isAllowedOrigin(config, originOf(request, config)),
    redirects: fromButton && isForm(request),
  };
}
