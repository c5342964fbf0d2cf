// better-sqlite3 13 crashes on Node 20. Version 12, once compiled for Node 24.19 or later, aborts the
// process in a garbage collection. So both are dependencies, and this picks one.
import { createRequire } from 'node:module';
import type BetterSqlite3 from 'better-sqlite3';

const load = createRequire(import.meta.url);

function choose(): string {
  try {
    if (parseInt(process.versions.node) >= 24) return load.resolve('better-sqlite3-13');
  } catch {
    // It is optional, so that Node 20 can install riscgate.
  }
  return 'better-sqlite3';
}

export const Database = load(choose()) as typeof BetterSqlite3;
export type Connection = BetterSqlite3.Database;

/** For whatever writes rows. Even an insert moves others, and leaves copies that no erasure finds. */
export const OVERWRITE = 'secure_delete = ON';
