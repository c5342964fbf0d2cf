// better-sqlite3 13 crashes on Node 20. Version 12, once compiled for Node 24.19 or later, aborts the
// process in a garbage collection. So both are optional dependencies, and this picks one.
import { createRequire } from 'node:module';
import type BetterSqlite3 from 'better-sqlite3';
import { describeError, SetupError } from '../../domain/errors.js';

const load = createRequire(import.meta.url);

const REBUILD =
  'Run `npm rebuild better-sqlite3`, or with pnpm `pnpm approve-builds` and `pnpm rebuild better-sqlite3`';

function choose(): string {
  try {
    if (parseInt(process.versions.node) >= 24) return load.resolve('better-sqlite3-13');
  } catch {
    // Node 20 does not install it.
  }
  return 'better-sqlite3';
}

/** Finishes the sentence "better-sqlite3 …" with the cause and the remedy. */
function explain(error: unknown): string {
  const reason = describeError(error);
  if (process.versions.bun)
    return 'loads in Bun only as version 13. Install the optional dependency better-sqlite3-13, or run riscgate on Node';
  if (reason.startsWith("Cannot find module 'better-sqlite3'"))
    return 'is not installed. npm leaves it out when its build fails, or with --omit=optional. Install again with optional dependencies, and with Python, make and a C++ compiler at hand';
  if (reason.includes('Could not locate the bindings file'))
    return `has no binary, because its install script was skipped or a bundler left the binary out. ${REBUILD}. Keep riscgate out of any bundle: in Next.js, with serverExternalPackages`;
  if (/NODE_MODULE_VERSION|did not self-register/.test(reason))
    return `was built for another version of Node than ${process.version}. ${REBUILD}`;
  return `cannot load its binary, which may be for another system (${reason}). ${REBUILD}`;
}

function loadWithBinary(): typeof BetterSqlite3 {
  try {
    const library = load(choose()) as typeof BetterSqlite3;
    // The binary loads with the first database, where its failure would be blamed on the file.
    new library(':memory:').close();
    return library;
  } catch (error) {
    throw new SetupError(
      `SQLite needs the package better-sqlite3, which ${explain(error)}. Or set DATABASE_URL to PostgreSQL, which needs no native module.`,
    );
  }
}

export const Database: typeof BetterSqlite3 = loadWithBinary();
export type Connection = BetterSqlite3.Database;

/** For whatever writes rows. Even an insert moves others, and leaves copies that no erasure finds. */
export const SECURE_DELETE = 'secure_delete = ON';
