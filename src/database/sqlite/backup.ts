import { closeSync, existsSync, fsyncSync, openSync, renameSync, rmSync, statSync } from 'node:fs';
import { describeError, SetupError } from '../../domain/errors.js';
import { Database, SECURE_DELETE, type Connection } from './library.js';

export function withReadOnly<Result>(path: string, use: (db: Connection) => Result): Result {
  const db = new Database(path, { readonly: true, fileMustExist: true });
  try {
    return use(db);
  } finally {
    db.close();
  }
}

/**
 * Copies one snapshot of a live database, which it neither locks nor migrates. The copy gets its
 * name only when it is whole, checked and synced. Gives its size in bytes.
 */
export function backUp(source: string, target: string): number {
  if (existsSync(target)) throw new SetupError(`${target} exists already. Name a new file.`);
  const partial = `${target}.${process.pid}.partial`;
  let file: number | undefined;
  try {
    file = openSync(partial, 'wx', 0o600);
    withReadOnly(source, (db) => {
      db.pragma(SECURE_DELETE);
      db.prepare('vacuum into ?').run(partial);
    });
    const check = withReadOnly(partial, (db) => db.pragma('quick_check', { simple: true }));
    if (check !== 'ok') throw new Error(`the copy is damaged: ${String(check)}`);
    fsyncSync(file);
    renameSync(partial, target);
    return statSync(target).size;
  } catch (error) {
    if (file !== undefined) rmSync(partial, { force: true });
    throw new SetupError(
      `Cannot back up to ${target} (${describeError(error)}). Check that its folder exists and has room.`,
    );
  } finally {
    if (file !== undefined) closeSync(file);
  }
}
