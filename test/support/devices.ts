import { sql } from '../../scripts/harness/sql.js';

/** The device of each sign-in to an app's own login, oldest first. */
export function devicesIn(databaseUrl) {
  const table = databaseUrl.startsWith('postgres') ? 'riscgate.admissions' : 'admissions';
  return sql(databaseUrl, `select ip, user_agent as "userAgent" from ${table} order by at, id`);
}
