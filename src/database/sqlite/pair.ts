// SQLite applies whatever log it finds beside a file. If someone has put another file there, the
// old one's log damages it. So while a log exists, a note beside it says which file it belongs to.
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

/** A database file and its log, by their inode numbers. */
export interface Pair {
  path: string;
  /** The path with its links followed, which is where SQLite puts the log. */
  real: string;
  file?: bigint;
  log?: bigint;
}

export const stat = (path: string): BigIntStats | undefined =>
  statSync(path, { bigint: true, throwIfNoEntry: false });

export function pairAt(path: string): Pair {
  const real = realpathSync(path);
  return { path, real, file: stat(real)?.ino, log: stat(`${real}-wal`)?.ino };
}

export function isInPlace(pair: Pair, file = stat(pair.path)): boolean {
  return file?.ino === pair.file && stat(`${pair.real}-wal`)?.ino === pair.log;
}

/** A file's inode number and, since a later file may be given that number, its time of birth. */
function nameOf(path: string, withBirth: boolean): string {
  const file = stat(path);
  return `${file?.ino}@${withBirth ? file?.birthtimeNs : 0}`;
}

const bears = (path: string, name: string): boolean => name === nameOf(path, !name.endsWith('@0'));

/** The name of the file that the log belongs to, unless there is no note or it speaks of another log. */
export function ownerOfLog(real: string): string | undefined {
  try {
    const [, log, file] = /^(\S+) (\S+)\n$/.exec(readFileSync(`${real}-pair`, 'utf8')) ?? [];
    return log && bears(`${real}-wal`, log) ? file : undefined;
  } catch {
    return undefined;
  }
}

export function writeNote(pair: Pair): void {
  const { real } = pair;
  // Where the system keeps no time of birth, Node gives that of the last change.
  const folder = stat(dirname(real));
  const withBirth = folder?.birthtimeNs !== folder?.ctimeNs;
  const [log, file] = [nameOf(`${real}-wal`, withBirth), nameOf(real, withBirth)];
  if (ownerOfLog(real) === file || !isInPlace(pair)) return;
  const draft = `${real}-pair.${randomUUID()}`;
  try {
    writeFileSync(draft, `${log} ${file}\n`, { flush: true });
    renameSync(draft, `${real}-pair`);
  } finally {
    rmSync(draft, { force: true });
  }
}

export function dropSpentNote({ real }: Pair): void {
  try {
    if (!stat(`${real}-wal`)) rmSync(`${real}-pair`);
  } catch {
    // A note that stays speaks of a log that is gone, and so does no harm.
  }
}

/** An empty file has none: SQLite discards the log beside it. */
export function hasStrayLog(path: string): boolean {
  const owner = stat(path)?.size && ownerOfLog(realpathSync(path));
  return !!owner && !bears(path, owner);
}

export function requireOwnLog(path: string): void {
  if (!hasStrayLog(path)) return;
  const real = realpathSync(path);
  throw new SetupError(
    `DATABASE_URL: ${real}-wal is the log of the file that was there before, and would damage this one. It holds that file's latest events. Stop every riscgate process, then put the old file back, or move the -wal and -shm files away to go on without those events. If this file is an exact copy of the old one, delete ${real}-pair instead.`,
  );
}
