import {
  bigint,
  boolean,
  customType,
  index,
  pgSchema,
  primaryKey,
  uniqueIndex,
} from 'drizzle-orm/pg-core';
import { defineTables, type Dialect } from '../tables.js';

/** A schema of our own, so that riscgate can share a database with the app it protects. */
export const schema = pgSchema('riscgate');

// Bytewise order, as in SQLite: ids, cursors and prefix search all depend on it.
const text = customType<{ data: string }>({ dataType: () => 'text COLLATE "C"' });

// Not jsonb, which refuses some strings that JSON allows.
const json = customType<{ data: unknown; driverData: string }>({
  dataType: () => 'text',
  toDriver: (value) => JSON.stringify(value),
  fromDriver: (value): unknown => JSON.parse(value),
});

// drizzle's builders for the two databases work alike but share no type. The test suite runs every
// operation on both, which is the check that the compiler cannot make.
export const tables = defineTables({
  table: schema.table,
  index,
  uniqueIndex,
  primaryKey,
  text: (name = '') => text(name),
  integer: (name = '') => bigint(name, { mode: 'number' }),
  boolean: (name = '') => boolean(name),
  json: () => json(),
} as unknown as Dialect);

// drizzle-kit looks for tables among a module's exports.
export const {
  accounts,
  searchTerms,
  standings,
  watermarks,
  identity,
  newestTokens,
  sessions,
  admissions,
  links,
  nonces,
  events,
  eventCounts,
  jobs,
  flags,
  flagTerms,
  audit,
  admins,
  streams,
  members,
  polls,
  taskRuns,
} = tables;
