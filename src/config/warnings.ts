import { isIP } from 'node:net';
import { bareHost, isPostgresUrl } from '../domain/url.js';
import { describeNearMiss } from './near-misses.js';
import { ephemeralDiskWarning } from './platform.js';
import type { Config } from './settings.js';

function noButton({ publicUrl, nameOf }: Config): string | false {
  const url = new URL(publicUrl);
  const { protocol, hostname, port } = url;
  if (hostname === 'localhost' || (protocol === 'https:' && !isIP(bareHost(url)))) return false;
  return `Google's sign-in button will not work on ${nameOf('PUBLIC_URL')} ${publicUrl}. Use https and a domain name, or http://localhost${port && `:${port}`}.`;
}

function gmailAsDomain({ allowedHostedDomains, nameOf }: Config): string | false {
  const domain = allowedHostedDomains.find((one) => /^(gmail|googlemail)\.com$/.test(one));
  return (
    domain !== undefined &&
    `${nameOf('ALLOWED_HOSTED_DOMAINS')} holds ${domain}, which can never match: only Workspace accounts have a domain. List Gmail users in ${nameOf('ALLOWED_EMAILS')}.`
  );
}

/** What is wrong with where and how the process was started. A worker logs these too. */
export function environmentWarnings(config: Config): string[] {
  const { nearMisses, optionWarnings, platform, databaseUrl, nameOf } = config;
  const warnings = [...nearMisses.map(describeNearMiss), ...optionWarnings];
  const disk =
    platform &&
    !isPostgresUrl(databaseUrl) &&
    ephemeralDiskWarning(platform, databaseUrl, nameOf('DATABASE_URL'));
  return disk ? [...warnings, disk] : warnings;
}

/** Settings that are valid, but cannot do what their author meant. Each comes with its remedy. */
export function warningsAbout(config: Config): string[] {
  return [noButton(config), gmailAsDomain(config)].filter((warning) => warning !== false);
}
