// Load this module only when REDIS_URL is set: ioredis is large, and most deployments have no Redis.
import { isIP } from 'node:net';
import { Redis, type RedisOptions } from 'ioredis';
import { SECOND } from '../domain/time.js';
import { bareHost } from '../domain/url.js';
import { RedisConnector } from './redis-connector.js';

type Options = Omit<RedisOptions, 'replyMapping'>;

const TLS_PROFILES = ['RedisCloudFixed', 'RedisCloudFlexible'] as const;

export const CONNECT_TIMEOUT = 4 * SECOND;

/** Other clients ask for TLS in the query, and providers hand out URLs for all of them. */
function asksForTls({ protocol, searchParams }: URL): boolean {
  const asks = ([name, value]: [string, string]): boolean =>
    /^(use_?)?(tls|ssl)(mode)?$/i.test(name) && !/^(false|no|off|0|disabled?)$/i.test(value);
  return protocol === 'rediss:' || [...searchParams].some(asks);
}

/**
 * The options of every connection to Redis. ioredis never sees the URL: it would send no server
 * name, miss `REDISS:`, and take each query parameter as an option, some of which make it throw.
 */
export function redisOptions(redisUrl: string): Options {
  const url = new URL(redisUrl);
  const query = (name: string): string | undefined => url.searchParams.get(name) ?? undefined;
  const host = bareHost(url);
  const servername = isIP(host) ? undefined : host.replace(/\.$/, '');
  // `?tls=RedisCloudFixed` names authorities that ioredis ships.
  const profile = TLS_PROFILES.find((name) => name === query('tls'));
  return {
    host,
    port: Number(url.port || query('port') || 6379),
    path: query('path'),
    family: Number(query('family')) || 0,
    db: Number(url.pathname.slice(1) || query('db')) || 0,
    username: decodeURIComponent(url.username) || query('username'),
    password: decodeURIComponent(url.password) || query('password'),
    protocol: query('protocol') === '2' ? 2 : 3,
    tls: asksForTls(url) ? { servername, profile } : undefined,
    Connector: RedisConnector,
    connectTimeout: CONNECT_TIMEOUT,
    retryStrategy: () => SECOND,
    // The check needs INFO, which a restricted Redis user may not run.
    enableReadyCheck: false,
  };
}

/** A client whose errors show only as failed commands. */
export function connectRedis(url: string, options: Options): Redis {
  return new Redis({ ...redisOptions(url), ...options }).on('error', () => undefined);
}
