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

/** With its time of birth, since a later file may be given the same number. */
function logName(real: string): string {
  const log = stat(`${real}-wal`);
  return `${log?.ino}@${log?.birthtimeNs}`;
}

/** The file that the log belongs to. Unknown if there is no note, or it speaks of another log. */
export function ownerOfLog(real: string): bigint | undefined {
  try {
    const [, log, file] = /^(\S+) (\d+)\n$/.exec(readFileSync(`${real}-pair`, 'utf8')) ?? [];
    return file && log === logName(real) ? BigInt(file) : undefined;
  } catch {
    return undefined;
  }
}

export function writeNote({ real, file }: Pair): void {
  if (ownerOfLog(real) === file) return;
  const draft = `${real}-pair.${randomUUID()}`;
  try {
    writeFileSync(draft, `${logName(real)} ${file}\n`);
    renameSync(draft, `${real}-pair`);
  } finally {
    rmSync(draft, { force: true });
  }
}

export function dropSpentNote({ real }: Pair): void {
  if (!stat(`${real}-wal`)) rmSync(`${real}-pair`, { force: true });
}

/** An empty file has none: SQLite discards the log beside it. */
export function hasStrayLog(path: string): boolean {
  const file = stat(path);
  return !!file?.size && (ownerOfLog(realpathSync(path)) ?? file.ino) !== file.ino;
}

export function requireOwnLog(path: string): void {
  if (!hasStrayLog(path)) return;
  const real = realpathSync(path);
  throw new SetupError(
    `DATABASE_URL: ${real}-wal is the log of the file that was there before, and would damage this one. Stop every riscgate process. To go on with this file, delete the -wal and -shm files. If it is an exact copy of the old one, delete ${real}-pair instead.`,
  );
}
