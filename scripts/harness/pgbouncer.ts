import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findBinary } from './binaries.js';
import { startChild } from './child.js';
import { reservePort } from './port.js';
import { ownedFolder, owner } from './postgres.js';

export interface Pooler {
  /** The same database, reached through the pooler. */
  url: string;
  stop(): Promise<unknown>;
}

/** A real PgBouncer in transaction mode, before the server of this URL. */
export async function startPgBouncer(databaseUrl: string, poolSize = 4): Promise<Pooler> {
  const [cwd, port, url] = [ownedFolder(), await reservePort(), new URL(databaseUrl)];
  writeFileSync(join(cwd, 'users'), `"${url.username}" ""\n`);
  const config = `[databases]
* = host=127.0.0.1 port=${url.port}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = trust
auth_file = users
pool_mode = transaction
default_pool_size = ${poolSize}
server_round_robin = 1
server_login_retry = 1
`;
  writeFileSync(join(cwd, 'pgbouncer.ini'), config);
  const child = startChild(findBinary('pgbouncer') ?? 'pgbouncer', ['pgbouncer.ini'], {
    cwd,
    ...owner(),
  });
  await child.printed('process up');
  url.port = `${port}`;
  return { url: url.href, stop: () => child.stop('SIGKILL') };
}
