// What a process asks PostgreSQL, once a second, while one of its connections gets no answer.
import type pg from 'pg';

const OURS = `(usename, datname, application_name) = (session_user, current_database(), current_setting('application_name'))`;

/** Whether a backend of ours, on the server that the URL leads to now, is in a long wait. */
const ANY_WAITING = `select from pg_stat_activity
  where ${OURS} and state not like 'idle%' and pid <> pg_backend_pid()
    and coalesce(query_start, '-infinity') < now() - interval '1 second'`;

/**
 * A server that vanishes partway through a statement leaves its backend waiting for the rest, where
 * no time-out applies, with all its locks. The host app may share our role, but only our
 * transactions read the table of migrations. A restore also touches it, and waits like this in COPY.
 */
const HALF_SENT = `wait_event = 'ClientRead' and state_change < now() - interval '5 seconds'
  and query !~* '\\mcopy\\M'
  and pid in (select pid from pg_locks where relation = to_regclass('riscgate.riscgate_migrations'))`;

/** A check has no time-out on the server, so it would wait for a locked table after its caller has left. */
const BLOCKED_READ = `state_change < now() - interval '3 seconds'
  and pid in (select pid from pg_locks join pg_class on pg_class.oid = relation
    where not granted and mode = 'AccessShareLock' and relnamespace = to_regnamespace('riscgate'))`;

const END_ABANDONED = `select pg_terminate_backend(pid) from pg_stat_activity
  where ${OURS} and state = 'active' and (${HALF_SENT} or ${BLOCKED_READ})`;

/** Ends abandoned backends, whichever process they served, and says whether any other is waiting. */
export async function probe(client: {
  query: (text: string) => Promise<pg.QueryResult>;
}): Promise<boolean> {
  // A role may lack the right to end backends.
  await client.query(END_ABANDONED).catch(() => undefined);
  const { rowCount } = await client.query(ANY_WAITING);
  return rowCount !== 0;
}
