import pg from 'pg';

/** Runs a statement in a transaction that stays open, and so keeps its locks, until the test ends. */
export async function holding(t, database, statement) {
  const holder = new pg.Client(database).on('error', () => undefined);
  await holder.connect();
  t.teardown(() => holder.end());
  await holder.query(`begin; ${statement}`);
  return holder;
}
