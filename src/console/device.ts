// Which sign-ins came from a browser or a network that their account had not used before.
import Bowser from 'bowser';
import ipaddr from 'ipaddr.js';
import type { Origin } from '../review/sign-in-history.js';
import { html, type Html } from './html.js';

/** Its `signIns` include the later ones that share its new device or its new network. */
export interface NewOrigin extends Origin {
  isNewDevice: boolean;
  isNewNetwork: boolean;
}

/** An IP address like this is usually a proxy's, and says nothing of where the person was. */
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
  const browser = parser.getBrowserName();
  const system = parser.getOSName();
  return browser && system ? `${browser} on ${system}` : undefined;
}

export function device({ userAgent }: Pick<Origin, 'userAgent'>): Html {
  if (!userAgent) return html`Unknown device`;
  return html`<bdi title="${userAgent}">${browserAndSystem(userAgent) ?? userAgent}</bdi>`;
}

/** A device's key is the same after an update. Parsing is slow, so it is done once for all versions. */
function deviceKeys(): (userAgent: string | null) => string | undefined {
  const keys = new Map<string, string>();
  return (userAgent) => {
    if (!userAgent) return undefined;
    const unversioned = userAgent.replace(/[\d._]+/g, '');
    if (!keys.has(unversioned)) keys.set(unversioned, browserAndSystem(userAgent) ?? unversioned);
    return keys.get(unversioned);
  };
}

/** The /24 or the /48, since a provider hands out neighbouring IP addresses. */
export function networkKey(ip: string | null): string | undefined {
  if (!ip || !ipaddr.isValid(ip)) return undefined;
  const address = ipaddr.process(ip);
  if (INTERNAL.includes(address.range())) return undefined;
  return address
    .toByteArray()
    .slice(0, address.kind() === 'ipv4' ? 3 : 6)
    .join();
}

/** Gives the origin that brought a key first. The very first key has nothing to differ from, and so has none. */
function introducers(): (key: string | undefined, origin: NewOrigin) => NewOrigin | undefined {
  const seen = new Map<string, NewOrigin | undefined>();
  return (key, origin) => {
    if (key === undefined) return undefined;
    if (!seen.has(key)) seen.set(key, seen.size > 0 ? origin : undefined);
    return seen.get(key);
  };
}

/** The origins whose first sign-in brought something new, oldest first. */
export function findNewOrigins(origins: Origin[]): NewOrigin[] {
  const introducerOfDevice = introducers();
  const introducerOfNetwork = introducers();
  const deviceKey = deviceKeys();
  const found: NewOrigin[] = [];
  for (const plain of origins.toSorted((a, b) => (a.firstId < b.firstId ? -1 : 1))) {
    const origin = { ...plain, isNewDevice: false, isNewNetwork: false };
    const ofDevice = introducerOfDevice(deviceKey(origin.userAgent), origin);
    const ofNetwork = introducerOfNetwork(networkKey(origin.ip), origin);
    origin.isNewDevice = ofDevice === origin;
    origin.isNewNetwork = ofNetwork === origin;
    if (origin.isNewDevice || origin.isNewNetwork) {
      found.push(origin);
      continue;
    }
    for (const introducer of new Set([ofDevice, ofNetwork])) {
      if (introducer) introducer.signIns += origin.signIns;
    }
  }
  return found;
}
