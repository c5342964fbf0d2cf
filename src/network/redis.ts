// Load this module only when REDIS_URL is set: ioredis is large, and most deployments have no Redis.
import { Redis, type RedisOptions } from 'ioredis';

export function connectRedis(url: string, options: Omit<RedisOptions, 'replyMapping'>): Redis {
  return new Redis(url, options);
}
