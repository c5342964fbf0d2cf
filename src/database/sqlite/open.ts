import { closeSync, mkdirSync, openSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { describeError, SetupError } from '../../domain/errors.js';
import type { Logger } from '../../domain/logger.js';
import {
  pendingMigrations,
  readMigrations,
  stateOf,
  toAppliedMigration,
  waitToMigrate,
  type AppliedMigration,
  type DatabaseState,
} from '../migrations.js';
import { Database, SECURE_DELETE, type Connection } from './library.js';
import { requireOwnFolder } from './mount.js';
import { requireOwnWal } from './sidecar.js';

export function isBusy(error: unknown): boolean {
  return error instanceof Database.SqliteError && error.code.startsWith('SQLITE_BUSY');
}

export function appliedMigrations(connection: Connection): AppliedMigration[] {
  const tables = connection.prepare('select name from sqlite_schema').pluck().all();
  if (tables.length === 0) return [];
  if (!tables.includes('riscgate_migrations')) {
    throw new SetupError("DATABASE_URL names another program's database. Give riscgate its own.");
  }
  return connection
    .prepare<[], { stamp: number }>('select * from riscgate_migrations')
    .all()
    .map(toAppliedMigration);
}

export function cannotOpen(path: string, error: unknown): SetupError {
  if (error instanceof SetupError) return error;
  return new SetupError(
    `DATABASE_URL: cannot open ${path} (${describeError(error)}). Name a SQLite file in a folder that this user can write to.`,
  );
}

export function fileState(path: string): DatabaseState {
  let connection: Connection | undefined;
  try {
    if (!statSync(path, { throwIfNoEntry: false })) return 'missing';
    connection = new Database(path);
    requireOwnWal(path);
    return stateOf(readMigrations('sqlite'), appliedMigrations(connection));
  } catch (error) {
    throw cannotOpen(path, error);
  } finally {
    connection?.close();
  }
}

function migrate(connection: Connection): DatabaseState {
  // Looked at first, so that a database we must refuse is never written to.
  const state = stateOf(readMigrations('sqlite'), appliedMigrations(connection));
  connection.pragma('journal_mode = WAL');
  if (state === 'current' || state === 'newer') return state;
  connection.pragma(SECURE_DELETE);

  const apply = connection.transaction(() => {
    // Looked at again under the write lock: another process may have been quicker.
    const pending = pendingMigrations(readMigrations('sqlite'), appliedMigrations(connection));
    connection.exec('create table if not exists riscgate_migrations (stamp integer primary key)');
    for (const statement of pending.flatMap(({ statements }) => statements))
      connection.exec(statement);
    const record = connection.prepare('insert into riscgate_migrations values (?, ?)');
    for (const { stamp, breaking } of pending) record.run(stamp, Number(breaking));
  });
  apply.immediate();
  return state;
}

/** Creates the file, readable by its owner alone, and brings its schema up to date. Gives what it found. */
export function prepareFile(path: string, log?: Logger): Promise<DatabaseState> {
  return waitToMigrate(() => {
    let connection: Connection | undefined;
    try {
      mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
      createPrivately(path);
      requireOwnFolder(path);
      // SQLite's own wait for a lock would block the host app's event loop.
      connection = new Database(path, { timeout: 20 });
      requireOwnWal(path);
      return migrate(connection);
    } catch (error) {
      if (isBusy(error)) return undefined;
      throw cannotOpen(path, error);
    } finally {
      connection?.close();
    }
  }, log);
}

/** It never opens an existing file, because closing that would drop this process's SQLite locks. */
function createPrivately(path: string): void {
  try {
    closeSync(openSync(path, 'wx', 0o600));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
  }
}

/**
 * `check` runs once the file is open and before its WAL is, so no swap can slip in after it. The
 * file is not memory-mapped: SQLite unmaps it after every commit of another connection.
 */
export function connect(path: string, busyTimeout: number, check = requireOwnWal): Connection {
  const connection = new Database(path, { fileMustExist: true });
  try {
    check(path);
  } catch (error) {
    connection.close();
    throw error;
  }
  // FULL syncs the WAL at every commit; fullfsync makes macOS really do so.
  connection.pragma('synchronous = FULL');
  connection.pragma('fullfsync = ON');
  connection.pragma(SECURE_DELETE);
  connection.pragma(`busy_timeout = ${busyTimeout}`);
  return connection;
}

/** Opens the file with an exclusive lock, or throws if another process has it open. */
export function openExclusive(path: string): Connection {
  const source = new Database(path, { fileMustExist: true, timeout: 1000 });
  try {
    source.pragma('locking_mode = EXCLUSIVE');
    return source.exec('begin exclusive');
  } catch (error) {
    source.close();
    if (!isBusy(error)) throw error;
    throw new SetupError('The SQLite database is in use. Stop every riscgate process first.');
  }
}
