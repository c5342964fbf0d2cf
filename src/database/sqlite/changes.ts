import { EVERYONE } from '../driver.js';
import type { Connection } from './library.js';

interface Change {
  place: number;
  sub: string;
  tag: number;
}

/** Gives a function that reads the `sub`s added to the change log since its last call. */
export function followChanges(connection: Connection): () => string[] {
  const since = connection.prepare<[number], Change>(
    'select * from session_changes where place >= ? order by place',
  );
  const newest = connection.prepare<[], Change>(
    'select * from session_changes order by place desc limit 1',
  );
  // SQLite raises this whenever a backup is restored into the file.
  const schemaVersion = connection
    .prepare<[], number>('select * from pragma_schema_version')
    .pluck();
  let last: Change | undefined;
  let version: number | undefined;

  return () => {
    const [first, ...rest] = last ? since.all(last.place) : [];
    const before = version;
    version = schemaVersion.get();
    if (first && first.place === last?.place && first.tag === last.tag && version === before) {
      last = rest.at(-1) ?? last;
      return rest.map(({ sub }) => sub);
    }
    // The row that we last saw is gone: it was trimmed as old, or this is another database.
    last = newest.get();
    return [EVERYONE];
  };
}
