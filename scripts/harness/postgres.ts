import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { appendFileSync, chownSync, readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import pg from 'pg';
import { findBinary } from './binaries.js';
import { startChild, type Child } from './child.js';
import { scratchFolder } from './folder.js';
import { reservePort } from './port.js';

export interface PostgresServer {
  /** With no database name. */
  url: string;
  port: number;
  /** Makes an empty database, and gives its URL. */
  newDatabase(options?: string): Promise<string>;
  /** What it has logged lately. */
  log(): string;
  start(): Promise<void>;
  /** Stops it as a crash would, or with SIGINT cleanly, after sending its standbys everything. */
  stop(signal?: 'SIGQUIT' | 'SIGINT'): Promise<void>;
  startStandby(): Promise<PostgresServer>;
  promote(): Promise<void>;
  /** Makes this stopped server start as a standby. With no primary, it falls behind. */
  follow(primary?: PostgresServer): void;
  /** Freezes or thaws all its processes, as a network that drops packets would seem to. */
  signalAll(signal: 'SIGSTOP' | 'SIGCONT'): void;
}

/** PostgreSQL will not run as root. */
export function owner(): { uid: number; gid: number } | undefined {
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
  return startPostgres([
    'fsync=off',
    'autovacuum=off',
    'wal_level=minimal',
    'max_wal_senders=0',
    'shared_buffers=16MB',
  ]);
}

/** Runs one of PostgreSQL's programs in a folder, as a user whom it accepts. */
function runIn(cwd: string, program: string, args: string[]): Child {
  const bin = dirname(realpathSync(findBinary('initdb') ?? 'initdb'));
  return startChild(join(bin, program), args, { cwd, ...owner(), killSignal: 'SIGQUIT' });
}

export function ownedFolder(): string {
  const [folder, user] = [scratchFolder(), owner()];
  if (user) chownSync(folder, user.uid, user.gid);
  return folder;
}

/** Has `program` make a data folder, and starts a server on it. */
async function startFrom(
  program: string,
  args: string[],
  settings: string[],
): Promise<PostgresServer> {
  const [cwd, port] = [ownedFolder(), await reservePort()];
  const { code, stderr } = await runIn(cwd, program, ['-D', 'data', '--no-sync', ...args]).exited;
  if (code !== 0) throw new Error(`${program} failed: ${stderr}`);

  const url = `postgres://postgres@127.0.0.1:${port}`;
  let child: Child | undefined;
  const server: PostgresServer = {
    url,
    port,
    newDatabase: (more) => createDatabase(url, more),
    log: () => child?.output() ?? '',
    async start() {
      const where = ['-D', 'data', '-h', '127.0.0.1', '-p', `${port}`, '-k', '', '-N', '200'];
      child = runIn(cwd, 'postgres', [...where, ...settings.map((one) => `--${one}`)]);
      await child.printed('database system is ready to accept');
    },
    async stop(signal = 'SIGQUIT') {
      await child?.stop(signal);
    },
    signalAll(signal) {
      const pid = readFileSync(join(cwd, 'data/postmaster.pid'), 'utf8').split('\n')[0] ?? '';
      child?.signal(signal);
      execFileSync('pkill', [`-${signal.slice(3)}`, '-P', pid]);
    },
    startStandby: () =>
      startFrom('pg_basebackup', ['-d', `${url}/postgres`, '-R', '-c', 'fast'], settings),
    promote: async () => void (await queryPostgres(`${url}/postgres`, 'select pg_promote()')),
    follow(primary) {
      writeFileSync(join(cwd, 'data/standby.signal'), '');
      const source = primary ? `${primary.url}/postgres` : '';
      appendFileSync(join(cwd, 'data/postgresql.auto.conf'), `primary_conninfo = '${source}'\n`);
    },
  };
  await server.start();
  return server;
}

/** A real PostgreSQL on loopback, already started. Its defaults hold but for these settings. */
export function startPostgres(settings: string[] = []): Promise<PostgresServer> {
  return startFrom('initdb', '-U postgres -A trust -E UTF8 --locale=C'.split(' '), settings);
}
