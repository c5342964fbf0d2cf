import { CREDENTIALS_REMEDY } from '../config/credentials.js';
import type { Config } from '../config/settings.js';
import { requireVolume } from '../config/volume.js';
import { databaseState } from '../database/store.js';
import { describeError } from '../domain/errors.js';
import { GOOGLE_ISSUER, isSpellingOf } from '../domain/issuer.js';
import { hashToken } from '../domain/session-token.js';
import { currentHealth } from '../domain/stream-health.js';
import { plural, quote } from '../domain/text.js';
import { CLOCK_SKEW, MINUTE, SECOND } from '../domain/time.js';
import { isPostgresUrl } from '../domain/url.js';
import { readSummary } from '../health/summary.js';
import { claimRun } from '../jobs/schedule.js';
import { fetchText } from '../network/fetch-text.js';
import { explainRedisError } from '../network/redis-errors.js';
import { loadSessions } from '../sessions/load.js';
import { meansNoStream, streamHealth, streamWasSeen } from '../stream/findings.js';
import { inspectStream, receiverUrl, streamApiFor } from '../stream/registration.js';
import { keysOf, withStore } from './deployment.js';

export type Finding = [status: 'ok' | 'warn' | 'fail' | 'skip', detail: string];

export interface Check {
  run: (config: Config) => Promise<Finding>;
  /** For an error that brings no remedy of its own. */
  remedy: string;
}

async function database(config: Config): Promise<Finding> {
  requireVolume(config.databaseUrl);
  if (!isPostgresUrl(config.databaseUrl)) {
    const { requireOwnFolder } = await import('../database/sqlite/mount.js');
    requireOwnFolder(config.databaseUrl);
  }
  const state = await databaseState(config.databaseUrl);
  if (state === 'missing') return ['warn', 'There is none yet. `riscgate serve` creates it.'];
  if (state === 'outdated')
    return ['warn', 'It is from an older release. Back it up; `riscgate serve` migrates it.'];

  const { jobs } = await withStore(config, async (store) => {
    await store.run(claimRun, 'doctor', 0);
    const { sessionIdle } = config;
    const check = store.cache().of((hashes, now) => loadSessions({ now, sessionIdle }, hashes));
    await check(hashToken('no such session'));
    return store.run(readSummary, 100_000);
  });
  const backlogs = Object.values(jobs);
  const failed = backlogs.reduce((sum, backlog) => sum + backlog.failed, 0);
  if (failed > 0) return ['warn', `${plural(failed, 'job')} failed. Retry in the console.`];
  if (Date.now() - (jobs.event.oldestAt ?? Infinity) > 5 * MINUTE) {
    return [
      'warn',
      'Events have waited over five minutes for their jobs. Make sure that a worker is running.',
    ];
  }
  if (state === 'newer')
    return ['ok', 'A newer release has added to it. It takes writes and checks sessions.'];
  return ['ok', 'It is up to date, takes writes and checks sessions.'];
}

async function redis({ redisUrl }: Config): Promise<Finding> {
  if (!redisUrl) return ['skip', 'REDIS_URL is not set, so jobs run in process.'];
  const { tryRedisQueue } = await import('../jobs/redis-queue.js');
  try {
    await tryRedisQueue(redisUrl);
  } catch (error) {
    return ['fail', `${explainRedisError(error).message} Jobs wait meanwhile.`];
  }

  const { connectRedis } = await import('../network/redis.js');
  const client = connectRedis(redisUrl, { commandTimeout: 3 * SECOND, retryStrategy: () => null });
  try {
    const policy = /maxmemory_policy:(\S+)/.exec(await client.info('memory').catch(() => ''))?.[1];
    if (policy === 'noeviction') return ['ok', 'It ran a trial job, and evicts nothing.'];
    return [
      'warn',
      `Its eviction policy is ${policy ?? 'hidden'}; evictions would delay jobs. Set maxmemory-policy to noeviction.`,
    ];
  } finally {
    client.disconnect();
  }
}

async function keys(config: Config): Promise<Finding> {
  const { size } = await keysOf(config).keySet(config.googleJwksUrl);
  return ['ok', `${plural(size, 'key')} at ${config.googleJwksUrl}.`];
}

async function discovery(config: Config): Promise<Finding> {
  const google = keysOf(config);
  const { issuer, jwksUrl } = await google.discovery();
  const { size } = await google.keySet(jwksUrl);
  return isSpellingOf(GOOGLE_ISSUER, issuer)
    ? ['ok', `The issuer is Google, with ${plural(size, 'key')}.`]
    : ['warn', `The issuer is ${quote(issuer)}, not Google. Unset GOOGLE_RISC_DISCOVERY_URL.`];
}

async function clock({ googleJwksUrl }: Config): Promise<Finding> {
  const response = await fetchText(googleJwksUrl, 4 * SECOND).catch(() => undefined);
  const sinceDate = Date.now() - Date.parse(response?.headers.date ?? '');
  if (Number.isNaN(sinceDate)) return ['skip', "Google's time could not be read."];
  // A cache may keep the first Date and add Age, or write a new Date: believe the nearer reading.
  const age = Number(response?.headers.age) * SECOND || 0;
  const skew = Math.min(Math.abs(sinceDate), Math.abs(sinceDate - age));
  const detail = `It is ${Math.floor(skew / SECOND)} s from Google's.`;
  if (skew < CLOCK_SKEW / 10) return ['ok', detail];
  return [
    skew < CLOCK_SKEW ? 'warn' : 'fail',
    `${detail} Sign-in fails beyond 300 s. Turn on NTP.`,
  ];
}

async function stream(config: Config): Promise<Finding> {
  if (!config.credentials) {
    return ['warn', `Not checked or watched. ${CREDENTIALS_REMEDY}`];
  }
  const { problem, detail } = await inspectStream(
    streamApiFor(config, Date.now),
    receiverUrl(config),
  ).catch((error: Error) => ({ problem: 'api_error' as const, detail: describeError(error) }));
  if (config.workspaceCustomerId && meansNoStream(problem)) {
    const seen = await withStore(config, (store) => store.run(streamWasSeen)).catch(() => false);
    if (!seen) return ['skip', 'There is none, and Workspace accounts need none.'];
  }
  if (problem) return ['fail', detail];
  const watched = await withStore(config, (store) => store.run(streamHealth)).catch(
    () => undefined,
  );
  const health = watched && currentHealth(watched, config.streamCheckInterval, Date.now());
  // Only these two findings add anything: the lines above have just checked for the others.
  const unseen = health?.problem === 'no_round_trip' || health?.problem === 'unwatched';
  return unseen ? ['fail', health.detail] : ['ok', detail];
}

export const CHECKS: Record<string, Check> = {
  database: { run: database, remedy: 'Check DATABASE_URL, its permissions and its free space.' },
  redis: { run: redis, remedy: 'Start Redis or correct REDIS_URL. Jobs wait meanwhile.' },
  keys: { run: keys, remedy: 'Allow outbound HTTPS to Google, or correct GOOGLE_JWKS_URL.' },
  discovery: {
    run: discovery,
    remedy: 'Allow outbound HTTPS to Google, or correct GOOGLE_RISC_DISCOVERY_URL.',
  },
  clock: { run: clock, remedy: 'Try again.' },
  stream: { run: stream, remedy: 'Try again.' },
};
