import proxyAddr from '@fastify/proxy-addr';
import type { FastifyRequest } from 'fastify';
import ipaddr from 'ipaddr.js';
import type { Config } from '../config/settings.js';
import { normalizeIp } from '../domain/device.js';

/** The caller's IP address. `X-Forwarded-For` counts only as far as `TRUST_PROXY` says. */
export function clientIp(request: FastifyRequest, { trustProxy }: Config): string | null {
  const peer = request.socket.remoteAddress;
  const forwarded = trustProxy && peer ? proxyAddr(request.raw, trustProxy) : undefined;
  return normalizeIp(forwarded) ?? normalizeIp(peer);
}

/** One IPv6 customer holds a whole /64, so that is what a limit has to count. */
export function networkOf(ip: string | null): string {
  if (!ip?.includes(':')) return ip ?? 'unknown';
  return ipaddr.IPv6.parse(ip).parts.slice(0, 4).join(':');
}
