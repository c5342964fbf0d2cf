import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { chownSync, readFileSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import pg from 'pg';
import { findBinary } from './binaries.js';
import { startChild, type Child } from './child.js';
import { scratchFolder } from './folder.js';
import { reservePort } from './port.js';

export interface PostgresServer {
  /** With no database name. */
  url: string;
  /** Makes an empty database, and gives its URL. */
  newDatabase(options?: string): Promise<string>;
  start(): Promise<void>;
  /** Stops it as a crash would: it recovers from its log at the next start. */
  stop(): Promise<void>;
  /** Freezes or thaws all its processes, as a network that drops packets would seem to. */
  signalAll(signal: 'SIGSTOP' | 'SIGCONT'): void;
}

/** PostgreSQL will not run as root. */
function owner(): { uid: number; gid: number } | undefined {
  if (process.getuid?.() !== 0) return undefined;
  const id = (flag: string): number => Number(execFileSync('id', [flag, 'nobody']));
  return { uid: id('-u'), gid: id('-g') };
}

export async function queryPostgres(url: string, text: string): Promise<Record<string, unknown>[]> {
  const client = new pg.Client({ connectionString: url, options: '-c search_path=riscgate' });
  client.on('error', () => undefined);
  await client.connect();
  try {
    return (await client.query(text)).rows;
  } finally {
    await client.end();
  }
}

export async function createDatabase(serverUrl: string, options = ''): Promise<string> {
  const name = `db${randomBytes(6).toString('hex')}`;
  await queryPostgres(`${serverUrl}/postgres`, `create database ${name} ${options}`);
  return `${serverUrl}/${name}`;
}

/** For the many tests that never crash their server, and so cannot tell that it skips syncs. */
export function startSharedPostgres(): Promise<PostgresServer> {
  return startPostgres(['fsync=off', 'autovacuum=off', 'wal_level=minimal', 'max_wal_senders=0']);
}

/** A real PostgreSQL on loopback, already started. Its defaults hold but for these settings. */
export async function startPostgres(settings: string[] = []): Promise<PostgresServer> {
  const bin = dirname(realpathSync(findBinary('initdb') ?? 'initdb'));
  const [cwd, port, user] = [scratchFolder(), await reservePort(), owner()];
  if (user) chownSync(cwd, user.uid, user.gid);
  const options = { cwd, ...user, killSignal: 'SIGQUIT' } as const;
  const init = [
    '-D',
    'data',
    '-U',
    'postgres',
    '-A',
    'trust',
    '-E',
    'UTF8',
    '--locale=C',
    '--no-sync',
  ];
  const { code, stderr } = await startChild(join(bin, 'initdb'), init, options).exited;
  if (code !== 0) throw new Error(`initdb failed: ${stderr}`);

  const url = `postgres://postgres@127.0.0.1:${port}`;
  let child: Child | undefined;

  const server: PostgresServer = {
    url,
    newDatabase: (more) => createDatabase(url, more),
    async start() {
      const args = ['-D', 'data', '-h', '127.0.0.1', '-p', `${port}`, '-k', '', '-N', '200'];
      child = startChild(
        join(bin, 'postgres'),
        [...args, ...settings.map((one) => `--${one}`)],
        options,
      );
      await child.printed('ready to accept connections');
    },
    async stop() {
      await child?.stop('SIGQUIT');
    },
    signalAll(signal) {
      const pid = readFileSync(join(cwd, 'data/postmaster.pid'), 'utf8').split('\n')[0] ?? '';
      child?.signal(signal);
      execFileSync('pkill', [`-${signal.slice(3)}`, '-P', pid]);
    },
  };
  await server.start();
  return server;
}
