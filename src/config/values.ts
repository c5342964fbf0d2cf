// Readers for the kinds of value a setting can have. Each throws a BadValue that finishes the
// sentence "NAME …" with the remedy. Those for secrets and URLs never repeat the value.
import { domainToASCII } from 'node:url';
import proxyAddr from '@fastify/proxy-addr';
import { isClientId } from '../domain/issuer.js';
import { quote, storable } from '../domain/text.js';
import { parseDuration } from '../domain/time.js';
import { isSafeTransport, parseUrl } from '../domain/url.js';

export class BadValue extends Error {}

export type Reader<Value> = (text: string) => Value;

export function refuse(problem: string): never {
  throw new BadValue(problem);
}

/** Shells, Docker's env files and word processors leave quotes around a value. */
export function unquote(text: string): string {
  return text
    .trim()
    .replace(/^(?:"([^"]*)"|'([^']*)'|[“‘]([^”’]*)[”’])$/, '$1$2$3')
    .trim();
}

export const optional =
  <Value>(read: Reader<Value>): Reader<Value | undefined> =>
  (text) =>
    text === '' ? undefined : read(text);

export const orElse =
  <Value>(fallback: string, read: Reader<Value>): Reader<Value> =>
  (text) =>
    read(text || fallback);

/** The items of a list, without the quotes around each. */
export function splitList(text: string): string[] {
  const items = text.split(/[\s,;]+/).map((item) => item.replace(/^["'“‘]|["'”’]$/g, ''));
  return items.filter(Boolean);
}

export const listOf =
  (read: Reader<string>): Reader<string[]> =>
  (text) => {
    const values = [...new Set(splitList(text).map(read))];
    // An empty list can mean "allow all", which a stray comma should not say.
    return text !== '' && values.length === 0 ? refuse('lists nothing. Remove it.') : values;
  };

export const integer =
  (min: number, max: number): Reader<number> =>
  (text) =>
    /^\d+$/.test(text) && Number(text) >= min && Number(text) <= max
      ? Number(text)
      : refuse(`is ${quote(text)}. Use a whole number from ${min} to ${max}.`);

export const oneOf =
  <Value extends string>(...values: Value[]): Reader<Value> =>
  (text) =>
    values.find((value) => value === text.toLowerCase()) ??
    refuse(`is ${quote(text)}. Use one of ${values.join(', ')}.`);

export function boolean(text: string): boolean {
  if (/^(true|yes|on|1)$/i.test(text)) return true;
  return /^(false|no|off|0)$/i.test(text) ? false : refuse(`is ${quote(text)}. Use true or false.`);
}

export function duration(text: string): number {
  return (
    parseDuration(text) ??
    refuse(`is ${quote(text)}. Use a duration from 1s to 3650d, such as 90s, 15m, 12h or 30d.`)
  );
}

export function clientId(text: string): string {
  if (isClientId(text)) return text;
  const what = text.startsWith('GOCSPX-') ? 'a client secret' : 'something that is not a client ID';
  return refuse(`holds ${what}. Use OAuth client IDs, which end in .apps.googleusercontent.com.`);
}

export function domain(text: string): string {
  const name = /[/:@*?#\\]/.test(text) ? '' : domainToASCII(text.replace(/^\.|\.$/g, ''));
  return /^[a-z\d-]+(\.[a-z\d-]+)+$/.test(name)
    ? name
    : refuse(`holds ${quote(text)}. Use a bare domain, such as example.com.`);
}

export function isEmail(text: string): boolean {
  return /^[\w.%+'-]+@[a-z\d-]+(\.[a-z\d-]+)+$/i.test(text);
}

export function email(text: string): string {
  return isEmail(text)
    ? text.toLowerCase()
    : refuse(`holds ${quote(text)}. Use whole email addresses, such as admin@example.com.`);
}

export function apiToken(text: string): string {
  return /^[\x21-\x7e]{32,}$/.test(text)
    ? text
    : refuse('needs 32 or more ASCII characters and no spaces. Use `openssl rand -hex 32`.');
}

export function hostName(text: string): string {
  return /^[\w.:-]+$/.test(text) && !/^[^:]*:\d+$/.test(text)
    ? text
    : refuse(
        `is ${quote(text)}. Use an IP address or a host name with no port, such as 127.0.0.1 or 0.0.0.0.`,
      );
}

export function httpUrl(text: string): URL {
  const url = parseUrl(text);
  if (!url || !/^https?:$/.test(url.protocol)) refuse('must be a URL that starts with https://.');
  return url.username || url.password ? refuse('must hold no user name or password.') : url;
}

export function baseUrl(text: string): string {
  const url = httpUrl(text);
  if (url.search || url.hash) refuse('must have no ? or # part, as in https://auth.example.com.');
  return url.origin + url.pathname.replace(/\/+$/, '');
}

/** It is cut, not refused: a host app may already use the variable for a long name of its own. */
export function displayName(text: string): string {
  return storable(text.replace(/\s+/g, ' '), 100);
}

/** An installed app's own, such as capacitor://localhost. The URL parser gives these no origin. */
const APP_ORIGIN =
  /^(?!(?:https?|wss?|ftp|file|data|blob|javascript|about):)[a-z][a-z\d+.-]*:\/\/[\w.-]+(?::\d+)?(?=\/?$)/i;

export function origin(text: string): string {
  const app = APP_ORIGIN.exec(text)?.[0];
  // A mistyped https must not pass for an app's scheme.
  if (app && !/^ht+p*s*:/i.test(app)) return app.toLowerCase();
  const url = httpUrl(text);
  return url.href === `${url.origin}/` && !url.host.includes('*')
    ? url.origin
    : refuse(`holds ${quote(text)}. Use origins with no path or *, as in https://app.example.com.`);
}

export function webhookUrl(text: string): string {
  return httpUrl(text).href;
}

function signingKey(text: string): string {
  return /^(whsec_)?([A-Za-z\d+/]{4}){8,}([A-Za-z\d+/]{2}==|[A-Za-z\d+/]{3}=)?$/.test(text)
    ? text
    : refuse('needs 24 or more bytes in base64. Use `echo whsec_$(openssl rand -base64 32)`.');
}

/** Several during a rotation. */
export function webhookSecret(text: string): string[] {
  const secrets = listOf(signingKey)(text);
  return secrets.length <= 5 ? secrets : refuse('may list at most 5 secrets. Remove the old ones.');
}

export function googleUrl(text: string): string {
  const url = httpUrl(text);
  return isSafeTransport(url) ? url.href : refuse('must use https; http works on loopback only.');
}

export function googleOrigin(text: string): string {
  const url = new URL(googleUrl(text));
  return url.href === `${url.origin}/` ? url.origin : refuse('must be an origin, with no path.');
}

export function customerId(text: string): string {
  return /^C[A-Za-z\d]{4,32}$/.test(text)
    ? text
    : refuse(
        `is ${quote(text)}. Use the ID, such as C01abc234, from Account > Account settings > Profile in the Admin console.`,
      );
}

export function streamApiUrl(text: string): string {
  const url = googleUrl(text).replace(/\/$/, '');
  return url.endsWith('/v1beta') ? url : refuse('must end in /v1beta.');
}

export function postgresUrl(text: string): string {
  // A socket's URL has no host, which the parser allows only without a user.
  return serverUrl(text.replace('@/', '@localhost/'))
    ? text
    : refuse('is not a valid URL. Percent-encode the password: # is %23, / is %2F.');
}

/** A server's URL, whose password people tend to paste in as it is. */
function serverUrl(text: string): URL | undefined {
  try {
    decodeURIComponent(text);
  } catch {
    refuse('holds a bare %. Percent-encode the password: % is %25, # is %23 and / is %2F.');
  }
  return parseUrl(text);
}

export function redisUrl(text: string): string {
  if (/^(rediss?[+-])?sentinels?:/i.test(text)) {
    refuse(
      'names Redis Sentinel, which riscgate does not support. Use a URL that follows the primary, or unset it to run jobs in process.',
    );
  }
  const url = serverUrl(text);
  return url && /^rediss?:$/.test(url.protocol) && url.host && /^(\/\d*)?$/.test(url.pathname)
    ? text
    : refuse('must look like redis://host:6379, or rediss://host:6379 for TLS.');
}

/** Whether to believe what the proxy at `address`, `hop` steps from us, says of its caller. */
export type ProxyTrust = (address: string, hop: number) => boolean;

export function proxyTrust(text: string): ProxyTrust | undefined {
  if (/^(false|0)$/i.test(text)) return undefined;
  // "true" is one hop, not all of them: the rest of X-Forwarded-For is the caller's to write.
  const hops = /^true$/i.test(text) ? 1 : Number(/^\d{1,2}$/.exec(text)?.[0]);
  if (hops) return (_address, hop) => hop < hops;
  try {
    return proxyAddr.compile(listOf((item) => item.toLowerCase())(text));
  } catch {
    return refuse(`is ${quote(text)}. Use a count of proxies, or IP ranges such as 10.0.0.0/8.`);
  }
}
