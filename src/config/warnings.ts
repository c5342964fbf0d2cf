import { isIP } from 'node:net';
import { bareHost, isPostgresUrl } from '../domain/url.js';
import { describeNearMiss } from './near-misses.js';
import { ephemeralDiskWarning } from './platform.js';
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

/** What is wrong with where and how the process was started. A worker logs these too. */
export function environmentWarnings({ nearMisses, platform, databaseUrl }: Config): string[] {
  const warnings = nearMisses.map(describeNearMiss);
  const disk =
    platform && !isPostgresUrl(databaseUrl) && ephemeralDiskWarning(platform, databaseUrl);
  return disk ? [...warnings, disk] : warnings;
}

/** Settings that are valid, but cannot do what their author meant. Each comes with its remedy. */
export function warningsAbout(config: Config): string[] {
  return [noButton(config), gmailAsDomain(config)].filter((warning) => warning !== false);
}
