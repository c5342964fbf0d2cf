import { isIP } from 'node:net';
import { bareHost } from '../domain/url.js';
import type { Config } from './settings.js';

function noButton({ publicUrl }: Config): string | false {
  const url = new URL(publicUrl);
  const { protocol, hostname, port } = url;
  if (hostname === 'localhost' || (protocol === 'https:' && !isIP(bareHost(url)))) return false;
  return `Google's sign-in button will not work on PUBLIC_URL ${publicUrl}. Use https and a domain name, or http://localhost${port && `:${port}`}.`;
}

function gmailAsDomain({ allowedHostedDomains }: Config): string | false {
  const domain = allowedHostedDomains.find((one) => /^(gmail|googlemail)\.com$/.test(one));
  return (
    domain !== undefined &&
    `ALLOWED_HOSTED_DOMAINS holds ${domain}, which can never match: only Workspace accounts have a domain. List Gmail users in ALLOWED_EMAILS.`
  );
}

/** Settings that are valid, but cannot do what their author meant. Each comes with its remedy. */
export function warningsAbout(config: Config): string[] {
  return [noButton(config), gmailAsDomain(config)].filter((warning) => warning !== false);
}
