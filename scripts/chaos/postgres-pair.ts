import { setTimeout as sleep } from 'node:timers/promises';
import { startVirtualIp } from '../harness/virtual-ip.js';
import { startPgBouncer } from '../harness/pgbouncer.js';
import { queryPostgres, startPostgres } from '../harness/postgres.js';
import { until } from '../harness/wait.js';

const OUTAGE = 200;
/** How long the old primary is a lagging standby at the virtual IP, and then behind PgBouncer alone. */
const LAG = 700;

export interface PostgresPair {
  /** The virtual IP, and PgBouncer before it. */
  urls: [direct: string, pooled: string];
  crash: () => Promise<void>;
  switchOver: () => Promise<void>;
  stop(): Promise<void>;
}

/** A primary and a standby behind one virtual IP, as a hosted database is. */
export async function startPostgresPair(): Promise<PostgresPair> {
  let primary = await startPostgres(['wal_keep_size=2GB', 'wal_retrieve_retry_interval=100']);
  const virtualIp = await startVirtualIp(await primary.newDatabase());
  let standby = await primary.startStandby();
  const pooler = await startPgBouncer(virtualIp.url, 10);
  const streaming = async (): Promise<number> =>
    (
      await queryPostgres(
        `${primary.url}/postgres`,
        "select from pg_stat_replication where state = 'streaming'",
      )
    ).length;

  return {
    urls: [virtualIp.url, pooler.url],
    async crash() {
      await primary.stop();
      await sleep(OUTAGE);
      await primary.start();
    },
    // A clean stop sends the standby everything, so no acknowledged event may be lost.
    async switchOver() {
      await until('the standby', streaming);
      await primary.stop('SIGINT');
      await standby.promote();
      [primary, standby] = [standby, primary];
      standby.follow();
      await standby.start();
      await sleep(LAG);
      virtualIp.moveTo(primary.port);
      await sleep(LAG);
      await standby.stop('SIGINT');
      standby.follow(primary);
      await standby.start();
    },
    async stop() {
      virtualIp.close();
      await Promise.all([pooler.stop(), primary.stop(), standby.stop()]);
    },
  };
}
