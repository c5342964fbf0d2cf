import {
  chownSync,
  closeSync,
  existsSync,
  fsyncSync,
  linkSync,
  mkdirSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { describeError, SetupError } from '../../domain/errors.js';
import { readMigrations, stateOf, type DatabaseState } from '../migrations.js';
import { backUp, withReadOnly } from './backup.js';
import type { Connection } from './library.js';
import { requireOwnFolder } from './mount.js';
import { appliedMigrations, openExclusive, prepareFile } from './open.js';
import { hasForeignWal } from './sidecar.js';

const FILE_SUFFIXES = ['', '-wal', '-shm', '-pair'];

function requireBackup(path: string): void {
  let state: DatabaseState;
  try {
    state = withReadOnly(path, (db) => stateOf(readMigrations('sqlite'), appliedMigrations(db)));
  } catch (error) {
    const reason = describeError(error).replace(/^DATABASE_URL names ([^.]*).*/, 'it is $1');
    throw new SetupError(`Cannot restore ${path} (${reason}). Nothing was changed.`);
  }
  if (state === 'missing') throw new SetupError(`${path} is empty. Nothing was changed.`);
}

/** A damaged database cannot be locked, and is the usual reason for a restore. */
function lockIfReadable(path: string): Connection | undefined {
  try {
    return openExclusive(path);
  } catch (error) {
    if (error instanceof SetupError) throw error;
    return undefined;
  }
}

/**
 * Puts a copy of `backup` at `target`. The copy is checked, migrated and given to `prepare` first, so
 * an interruption leaves the old database or the finished new one. Gives the old one's new name.
 */
export async function restoreFile(
  backup: string,
  path: string,
  prepare: (copy: string) => Promise<void>,
): Promise<string | undefined> {
  requireBackup(backup);
  requireOwnFolder(path);
  const exists = existsSync(path);
  const target = exists ? realpathSync(path) : path;
  if (target === realpathSync(backup))
    throw new SetupError(`${backup} is the database itself. Name a backup.`);
  mkdirSync(dirname(target), { recursive: true, mode: 0o700 });
  const copy = `${target}.${process.pid}.restoring`;
  const previous = `${target}.replaced-${Date.now()}`;
  // Another file's WAL must be neither opened with this one nor kept beside it.
  const foreignSuffix = hasForeignWal(target) ? '.stray' : '';
  const lock = foreignSuffix ? undefined : lockIfReadable(target);
  try {
    backUp(backup, copy);
    await prepareFile(copy);
    await prepare(copy);
    // Root may be running this for the server's user.
    const { uid, gid } = statSync(exists ? target : dirname(target));
    if (process.getuid?.() === 0) chownSync(copy, uid, gid);
    lock?.close();

    // A link, so that there is never a moment with no database, in which a server would make one.
    if (exists) linkSync(target, previous);
    for (const end of FILE_SUFFIXES.slice(1))
      if (existsSync(target + end)) renameSync(target + end, previous + foreignSuffix + end);
    renameSync(copy, target);
    const folder = openSync(dirname(target), 'r');
    fsyncSync(folder);
    closeSync(folder);
    return exists ? previous : undefined;
  } finally {
    lock?.close();
    for (const end of FILE_SUFFIXES) rmSync(copy + end, { force: true });
  }
}
