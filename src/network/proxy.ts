// Which forward proxy a call goes through, by the variables that curl and most other tools read.
import { unescape } from 'node:querystring';
import ipaddr from 'ipaddr.js';
import { bareHost, isLoopback, parseUrl } from '../domain/url.js';

export interface Proxy {
  /** The variable that names it. Errors give this, since the value may hold a password. */
  variable: string;
  /** Without the user name and password, which are in `headers`. */
  url: URL;
  headers: Record<string, string>;
}

const given: Record<string, string> = {};

/** Puts these, by their names in lower case, before the process's own variables. */
export function useProxyVariables(variables: Record<string, string>): void {
  Object.assign(given, variables);
}

function read(name: string): string {
  return (given[name] || process.env[name] || process.env[name.toUpperCase()] || '').trim();
}

function isInRange(host: string, range: string): boolean {
  if (!ipaddr.isValid(host)) return false;
  const address = ipaddr.parse(host);
  const whole = address.kind() === 'ipv4' ? 32 : 128;
  const [base, bits] = ipaddr.parseCIDR(range.includes('/') ? range : `${range}/${whole}`);
  return base.kind() === address.kind() && address.match(base, bits);
}

function portOf({ port, protocol }: URL): string {
  return port || (protocol === 'https:' ? '443' : '80');
}

/** Whether one entry of NO_PROXY covers this URL. */
function covers(entry: string, url: URL): boolean {
  const [, name = entry, port] = /^(\[.*\]|[^:]*):(\d+)$/.exec(entry) ?? [];
  if (port && port !== portOf(url)) return false;
  if (name === '*') return true;
  const pattern = name.replace(/^\*?\.|\.$|[[\]]/g, '');
  const host = bareHost(url).replace(/\.$/, '');
  if (ipaddr.isValid(pattern) || ipaddr.isValidCIDR(pattern)) return isInRange(host, pattern);
  return `.${host}`.endsWith(`.${pattern}`);
}

export function proxyFor(target: URL): Proxy | undefined {
  const name = target.protocol === 'https:' ? 'https_proxy' : 'http_proxy';
  const text = read(name);
  // A proxy's loopback is not ours, and the simulator must work on a machine that has a proxy.
  if (text === '' || isLoopback(target)) return undefined;
  const direct = read('no_proxy')
    .toLowerCase()
    .match(/[^\s,;]+/g);
  if (direct?.some((entry) => covers(entry, target))) return undefined;

  const variable = name.toUpperCase();
  const url = parseUrl(text.includes('://') ? text : `http://${text}`);
  // A bare / ? or # in a password ends the host early, which would then be a part of the secret.
  if (!url || !/^https?:$/.test(url.protocol) || /@/.test(url.pathname + url.search + url.hash)) {
    throw new Error(
      `${variable} must look like http://host:3128 or https://host, with any password percent-encoded`,
    );
  }
  const pair = unescape(`${url.username}:${url.password}`);
  const headers: Proxy['headers'] = {};
  if (pair !== ':')
    headers['proxy-authorization'] = `Basic ${Buffer.from(pair).toString('base64')}`;
  return { variable, url: new URL(url.origin), headers };
}
