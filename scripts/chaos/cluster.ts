import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { scratchFolder } from '../harness/folder.js';
import { reservePort } from '../harness/port.js';
import { startPostgres } from '../harness/postgres.js';
import { createRedis } from '../harness/redis.js';
import type { Env } from '../harness/riscgate.js';
import type { Fault, Store } from './plan.js';
import { supervise } from './supervisor.js';
import type { Tally } from './tally.js';

const REDIS_OUTAGE = 1000;
const POSTGRES_OUTAGE = 200;

export interface Cluster {
  urls: string[];
  ready(): Promise<unknown>;
  inflict(fault: Fault, side: number): Promise<void>;
  stop(): Promise<void>;
}

/** Two servers and two workers on one database and one Redis, and the ways to hurt them. */
export async function startCluster(store: Store, settings: Env, tally: Tally): Promise<Cluster> {
  const postgres = store === 'postgres' ? await startPostgres() : undefined;
  const redis = await createRedis();
  await redis.start();
  const database = (await postgres?.newDatabase()) ?? join(scratchFolder(), 'riscgate.db');
  const env = { ...settings, DATABASE_URL: database, REDIS_URL: redis.url };

  const ports = new Set<string>();
  while (ports.size < 2) ports.add(`${await reservePort()}`);
  const servers = [...ports].map((PORT) =>
    supervise(['serve', '--no-worker'], { ...env, PORT }, tally),
  );
  const workers = servers.map(() => supervise(['worker'], env, tally));
  const processes = [...servers, ...workers];

  // Faults may overlap, but those on one service take turns: a stopped Redis cannot be flushed.
  const turns = new Map<unknown, Promise<unknown>>();
  function inTurn(service: unknown, act: () => Promise<unknown>): Promise<unknown> {
    const turn = Promise.resolve(turns.get(service)).then(act);
    turns.set(service, turn);
    return turn;
  }
  const restart = (service: typeof redis | typeof postgres, outage: number): Promise<unknown> =>
    inTurn(service, async () => {
      await service?.stop();
      await sleep(outage);
      await service?.start();
    });

  const faults: Record<Fault, (side: number) => Promise<unknown> | undefined> = {
    'worker killed': (side) => workers[side]?.kill(),
    'server killed': (side) => servers[side]?.kill(),
    'PostgreSQL restarted': () => restart(postgres, POSTGRES_OUTAGE),
    'Redis stopped': () => restart(redis, REDIS_OUTAGE),
    'Redis flushed': () => inTurn(redis, () => redis.call('flushall')),
  };

  return {
    urls: [...ports].map((port) => `http://127.0.0.1:${port}`),
    ready: () => Promise.all(processes.map((one) => one.ready())),
    async inflict(fault, side) {
      await faults[fault](side);
      tally.count(fault);
    },
    async stop() {
      await Promise.allSettled([...turns.values(), ...processes.map((one) => one.stop())]);
      await Promise.all([redis.stop(), postgres?.stop()]);
    },
  };
}
