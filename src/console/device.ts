// Which sign-ins came from a browser or a network that their account had not used before.
import Bowser from 'bowser';
import ipaddr from 'ipaddr.js';
import type { Origin } from '../review/sign-in-history.js';
import { html, type Html } from './html.js';

export interface NewOrigin extends Origin {
  isNewDevice: boolean;
  isNewNetwork: boolean;
}

/** An address like this is usually a proxy's, and says nothing of where the person was. */
const INTERNAL = [
  'unspecified',
  'loopback',
  'private',
  'linkLocal',
  'uniqueLocal',
  'carrierGradeNat',
];

function browserAndSystem(userAgent: string): string | undefined {
  const parser = Bowser.getParser(userAgent, true);
  const [browser, system] = [parser.getBrowserName(), parser.getOSName()];
  return browser && system ? `${browser} on ${system}` : undefined;
}

export function device({ userAgent }: Pick<Origin, 'userAgent'>): Html {
  if (!userAgent) return html`Unknown device`;
  return html`<bdi title="${userAgent}">${browserAndSystem(userAgent) ?? userAgent}</bdi>`;
}

/** The same after the browser or the app is updated. */
function deviceKey(userAgent: string): string {
  return browserAndSystem(userAgent) ?? userAgent.replace(/[\d._]+/g, '');
}

/** The /24 or the /48, since a provider hands out neighbouring addresses. */
export function networkKey(ip: string | null): string | undefined {
  if (!ip || !ipaddr.isValid(ip)) return undefined;
  const address = ipaddr.process(ip);
  if (INTERNAL.includes(address.range())) return undefined;
  return address
    .toByteArray()
    .slice(0, address.kind() === 'ipv4' ? 3 : 6)
    .join();
}

/** Gives a test of whether a key is new. The first has nothing to differ from, and so is not. */
function newcomers(): (key: string | undefined) => boolean {
  const seen = new Set<string>();
  return (key) => {
    if (key === undefined || seen.has(key)) return false;
    seen.add(key);
    return seen.size > 1;
  };
}

/** The origins whose first sign-in brought something new, oldest first. */
export function findNewOrigins(origins: Origin[]): NewOrigin[] {
  const isNewDevice = newcomers();
  const isNewNetwork = newcomers();
  const parsed = new Set<string>();
  const found: NewOrigin[] = [];
  for (const origin of origins.toSorted((a, b) => (a.firstId < b.firstId ? -1 : 1))) {
    const { userAgent, ip } = origin;
    // Parsing is slow, so each user agent is parsed once.
    const key = userAgent && !parsed.has(userAgent) ? deviceKey(userAgent) : undefined;
    if (userAgent) parsed.add(userAgent);
    const marks = { isNewDevice: isNewDevice(key), isNewNetwork: isNewNetwork(networkKey(ip)) };
    if (marks.isNewDevice || marks.isNewNetwork) found.push({ ...origin, ...marks });
  }
  return found;
}
