// Tries a receiver's URL before it is registered, since a wrong one loses events in silence.
import { describeError } from '../domain/errors.js';
import { SECOND } from '../domain/time.js';
import { parseUrl } from '../domain/url.js';
import { fetchText, type HttpResponse } from '../network/fetch-text.js';

const TIMEOUT = 10 * SECOND;
const MAX_BYTES = 4096;

/**
 * The `alg` of an unsigned token with no claims. A receiver refuses it without fetching a key, and
 * quotes it in the 400, which shows that the body arrived whole.
 */
const MARKER = 'riscgate-probe';
const TOKEN = [JSON.stringify({ alg: MARKER }), '{}', MARKER]
  .map((part) => Buffer.from(part).toString('base64url'))
  .join('.');

const LET_THROUGH = 'Google sends no cookie or password, so let every POST to this path through.';

function explainRedirect(url: string, { status, headers }: HttpResponse): string {
  const target = headers.location ? parseUrl(headers.location, url) : undefined;
  // The query of a login page's URL may hold a secret.
  const shown = target ? (target.origin + target.pathname).slice(0, 200) : 'another URL';
  const pathOf = ({ pathname }: URL): string => pathname.replace(/\/+$/, '');
  const samePath = target && pathOf(target) === pathOf(new URL(url));
  const remedy = samePath
    ? 'Register that URL instead, or remove the redirect.'
    : `A login check probably guards it. ${LET_THROUGH}`;
  return `redirects to ${shown} (${status}). ${remedy}`;
}

function explain(url: string, response: HttpResponse): string | null {
  const { status, headers, text } = response;
  if (status === 400 && text.includes('"invalid_request"')) {
    if (text.includes(MARKER)) return null;
    return 'answered 400, but did not get the token as it was sent. Keep body parsers away from this path.';
  }
  if (status >= 300 && status < 400) return explainRedirect(url, response);
  if (status === 401 || status === 403) {
    return `answered ${status}. A login check, a CSRF check, password protection or a bot filter probably guards it. ${LET_THROUGH}`;
  }
  if (status === 404) {
    return "answered 404. Deploy the route first, and check the path: a gate's is its prefix followed by /risc/events.";
  }
  if (status === 405) {
    return 'answered 405, so it takes no POST. Check the path, and that the route handles POST.';
  }
  if (status >= 500) {
    return `answered ${status}. The server is down, lacks a setting such as its client IDs, or has another prefix. Its log has the cause.`;
  }
  if (status < 300 && headers['content-type']?.includes('html')) {
    return `answered ${status} with a web page, probably a login page or the app's page for unknown paths. Check the path. ${LET_THROUGH}`;
  }
  if (status < 300) {
    return `answered ${status} to an invalid token, which riscgate refuses with 400. Check the path, and that the route returns riscgate's response.`;
  }
  return `answered ${status}, and the answer is not riscgate's. Check the path, and keep body parsers, rate limits and firewall rules away from it.`;
}

/** Posts an invalid token as Google would post an event. Gives a warning, or null if riscgate refused it. */
export async function probeReceiver(url: string): Promise<string | null> {
  const headers = { 'content-type': 'application/secevent+jwt' };
  const problem = await fetchText(url, TIMEOUT, {
    body: TOKEN,
    headers,
    firstBytes: MAX_BYTES,
  }).then(
    (response) => explain(url, response),
    (error) =>
      `cannot be reached from this machine (${describeError(error).trim()}). Check that the server is running, and its DNS name, certificate and firewall.`,
  );
  return problem && `Google's events may be lost: ${url} ${problem}`;
}
