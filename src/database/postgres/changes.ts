// Reads the change log by transaction id. Transactions commit out of order, so "the rows after the
// last one seen" would skip some. We ask for the rows of later transactions, and of the earlier
// ones that were still open at the last read.
import { EVERYONE } from '../driver.js';
import { unavailableError } from '../schema-guard.js';
import { named, type Runner } from './run.js';
import { SERVER_STATE, type ServerState } from './server-guard.js';

/**
 * A restore loads the rows first and makes these triggers last. Until then it is half done, and
 * writes nothing to the change log.
 */
const TRIGGERS = {
  standing_changed: 'standings',
  profile_changed: 'accounts',
  session_ended: 'sessions',
  session_deleted: 'sessions',
  revoked_all: 'marks',
};
const TRIGGER_VERSIONS = `(select json_agg(xmin::text order by tgname) from pg_trigger where tgenabled in ('O', 'A')
  and tgrelid in (${Object.values(TRIGGERS)
    .map((table) => `'riscgate.${table}'::regclass`)
    .join()})
  and tgname = any('{${Object.keys(TRIGGERS).join()}}'))`;

/** A failover starts another server, and a restore makes another database, or its tables anew. */
const EPOCH = [
  'extract(epoch from pg_postmaster_start_time())',
  // The path names the database's id too.

  ...['session_changes', 'sessions', 'accounts', 'standings', 'marks'].map(
    (table) => `pg_relation_filepath('riscgate.${table}')`,
  ),
].join();

// The upper bound leaves out rows that a dump brought from another server, with that server's ids.
// A row that reports trimming counts as a change to everyone if it trimmed rows that we never saw.
// Tables are locked in the order of FROM. A poll that waits for a migration must not hold the change log.
const POLL = named(`select ${SERVER_STATE}, concat_ws(' ', ${EPOCH}) as epoch,
    ${TRIGGER_VERSIONS} as triggers, txid_current_snapshot()::text as snapshot, max(xid) as newest,
    json_agg(case when upper(trimmed) > $1 or trimmed @> any($2) then '' else sub end) as subs
  from (select from riscgate.riscgate_migrations limit 1) as locked_first, (
    select * from riscgate.session_changes
    where xid >= $1::bigint and xid < txid_snapshot_xmax(txid_current_snapshot())
    union all select * from riscgate.session_changes where xid = any($2::bigint[])
  ) as unseen`);

export interface Poll extends ServerState {
  epoch: string;
  triggers: string[] | null;
  /** `xmin:xmax:` and the open transactions. */
  snapshot: string;
  newest: string | null;
  subs: (string | null)[] | null;
}

export interface ChangeLog {
  poll(runner: Runner): Promise<Poll>;
  /** Moves our position past a poll whose result is being used, and gives the `sub`s in it. */
  accept(poll: Poll): string[];
}

export function followChanges(): ChangeLog {
  let epoch = '';
  // One past the newest transaction whose row we have seen. Not the snapshot's own bound: after a
  // crash, PostgreSQL gives out again the ids of transactions that never reached the disk.
  let next = 0;
  let open: number[] = [];

  return {
    poll: async ({ query }) => (await query<Poll>(POLL, [next, open])).rows[0] as Poll,
    accept(poll) {
      if (poll.triggers?.length !== Object.keys(TRIGGERS).length)
        throw unavailableError(
          "riscgate's triggers are missing or disabled. If a restore is under way, let it finish.",
        );
      const seen = [poll.epoch, poll.triggers].join();
      if (seen !== epoch) {
        epoch = seen;
        next = 0;
        open = [];
        return [EVERYONE];
      }
      if (poll.newest !== null) next = Math.max(next, Number(poll.newest) + 1);
      open = (poll.snapshot.split(':')[2]?.match(/\d+/g) ?? [])
        .map(Number)
        .filter((xid) => xid < next);
      return poll.subs?.filter((sub) => sub !== null) ?? [];
    },
  };
}
