import proxyAddr from '@fastify/proxy-addr';
import type { FastifyRequest } from 'fastify';
import ipaddr from 'ipaddr.js';
import type { Config } from '../config/settings.js';

/** The caller's address. `X-Forwarded-For` counts only as far as `TRUST_PROXY` says. */
export function clientAddress(request: FastifyRequest, { trustProxy }: Config): string | null {
  const peer = request.socket.remoteAddress;
  const forwarded = trustProxy && peer ? proxyAddr(request.raw, trustProxy) : undefined;
  // Some proxies add the port.
  const bare = forwarded?.replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, '$1$2');
  const address = [bare, peer].find((one) => one && one.length <= 64 && ipaddr.isValid(one));
  return address ? ipaddr.process(address).toString() : null;
}

/** One IPv6 customer holds a whole /64, so that is what a limit has to count. */
export function networkOf(address: string | null): string {
  if (!address?.includes(':')) return address ?? 'unknown';
  return ipaddr.IPv6.parse(address).parts.slice(0, 4).join(':');
}
