// Where a sign-in came from. It is evidence for a reviewer, and decides nobody's access.
import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';
import { isRecord, storable } from './text.js';

const MAX_IP = 64;
const MAX_USER_AGENT = 400;

/** The visitor's device. A value that is odd or too long is dropped or cut, and never fails the sign-in. */
export interface Device {
  /**
   * The visitor's IP address, such as `req.ip`. Behind a proxy, have your framework trust that
   * proxy. A list of several IP addresses is dropped, because the visitor may have written any but
   * the last.
   * @default none
   */
  ip?: string | readonly string[] | null | undefined;
  /**
   * The visitor's `User-Agent` header, as it is. Its first 400 characters are kept.
   * @default none
   */
  userAgent?: string | readonly string[] | null | undefined;
}

export interface StoredDevice {
  ip: string | null;
  userAgent: string | null;
}

/** One spelling for each IP address: no port, brackets or zone, and IPv4 for an IPv4-mapped address. */
export function normalizeIp(value: unknown): string | null {
  if (typeof value !== 'string' || value.length > MAX_IP) return null;
  const withoutPort = value.trim().replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, '$1$2');
  const address = withoutPort.replace(/%[\w.-]+$/, '');
  // Alone, ipaddr.js would also take a plain number for an IP address.
  return isIP(address) && ipaddr.isValid(address) ? ipaddr.process(address).toString() : null;
}

function cleanUserAgent(value: unknown): string | null {
  if (typeof value !== 'string') return null;
  const printable = value.slice(0, MAX_USER_AGENT).replace(/\p{Cc}/gu, ' ');
  return storable(printable, MAX_USER_AGENT).trim() || null;
}

/** Takes any value, and keeps what can be used of it. Some servers give each header as an array. */
export function readDevice(given: unknown): StoredDevice {
  const { ip, userAgent } = isRecord(given) ? given : {};
  return {
    ip: normalizeIp(Array.isArray(ip) && ip.length === 1 ? ip[0] : ip),
    userAgent: cleanUserAgent(Array.isArray(userAgent) ? userAgent[0] : userAgent),
  };
}
