// A sidecar file (`<database>-pair`) records which database inode owns the WAL. SQLite would replay
// that WAL into any file moved to this path, and corrupt that file.
import { randomUUID } from 'node:crypto';
import {
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
  type BigIntStats,
} from 'node:fs';
import { dirname } from 'node:path';
import { SetupError } from '../../domain/errors.js';

/** A database file and its WAL, by their inode numbers. */
export interface DatabaseFiles {
  path: string;
  /** The path with its links followed, which is where SQLite puts the WAL. */
  realPath: string;
  file?: bigint;
  wal?: bigint;
}

export const stat = (path: string): BigIntStats | undefined =>
  statSync(path, { bigint: true, throwIfNoEntry: false });

export function filesAt(path: string): DatabaseFiles {
  const realPath = realpathSync(path);
  return { path, realPath, file: stat(realPath)?.ino, wal: stat(`${realPath}-wal`)?.ino };
}

export function isInPlace(files: DatabaseFiles, file = stat(files.path)): boolean {
  return file?.ino === files.file && stat(`${files.realPath}-wal`)?.ino === files.wal;
}

/** A file's inode number and, since a later file may be given that number, its time of birth. */
function fileIdOf(path: string, withBirth: boolean): string {
  const file = stat(path);
  return `${file?.ino}@${withBirth ? file?.birthtimeNs : 0}`;
}

const hasFileId = (path: string, fileId: string): boolean =>
  fileId === fileIdOf(path, !fileId.endsWith('@0'));

/**
 * The id of the file that owns the WAL. Undefined if the sidecar is missing, or is about another
 * WAL.
 */
export function ownerOfWal(realPath: string): string | undefined {
  try {
    const [, wal, file] = /^(\S+) (\S+)\n$/.exec(readFileSync(`${realPath}-pair`, 'utf8')) ?? [];
    return wal && hasFileId(`${realPath}-wal`, wal) ? file : undefined;
  } catch {
    return undefined;
  }
}

export function writeSidecar(files: DatabaseFiles): void {
  const { realPath } = files;
  // Where the system keeps no time of birth, Node gives that of the last change.
  const folder = stat(dirname(realPath));
  const withBirth = folder?.birthtimeNs !== folder?.ctimeNs;
  const wal = fileIdOf(`${realPath}-wal`, withBirth);
  const file = fileIdOf(realPath, withBirth);
  if (ownerOfWal(realPath) === file || !isInPlace(files)) return;
  const draft = `${realPath}-pair.${randomUUID()}`;
  try {
    writeFileSync(draft, `${wal} ${file}\n`, { flush: true });
    renameSync(draft, `${realPath}-pair`);
  } finally {
    rmSync(draft, { force: true });
  }
}

export function removeStaleSidecar({ realPath }: DatabaseFiles): void {
  try {
    if (!stat(`${realPath}-wal`)) rmSync(`${realPath}-pair`);
  } catch {
    // A sidecar that stays is about a WAL that is gone, and so does no harm.
  }
}

/** Whether the WAL belongs to another file. Beside an empty file, SQLite discards the WAL anyway. */
export function hasForeignWal(path: string): boolean {
  const owner = stat(path)?.size && ownerOfWal(realpathSync(path));
  return !!owner && !hasFileId(path, owner);
}

export function requireOwnWal(path: string): void {
  if (!hasForeignWal(path)) return;
  const realPath = realpathSync(path);
  throw new SetupError(
    `DATABASE_URL: ${realPath}-wal is the WAL of the file that was there before, and would damage this one. It holds that file's latest events. Stop every riscgate process, then put the old file back, or move the -wal and -shm files away to go on without those events. If this file is an exact copy of the old one, delete ${realPath}-pair instead.`,
  );
}
