import {
  index,
  integer,
  primaryKey,
  sqliteTable,
  text,
  uniqueIndex,
} from 'drizzle-orm/sqlite-core';
import { defineTables } from '../tables.js';

export const tables = defineTables({
  table: sqliteTable,
  index,
  uniqueIndex,
  primaryKey,
  text: (name = '') => text(name as ''),
  integer: (name = '') => integer(name as ''),
  boolean: (name = '') => integer(name as '', { mode: 'boolean' }),
  json: () => text({ mode: 'json' }),
});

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
