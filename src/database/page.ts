import { and, eq, lt, sql, type Column, type SQL } from 'drizzle-orm';

/** A place in an index: a row's id, and the value sorted before it where there is one. */
export interface Position {
  id: string;
  key?: string;
}

/** Lists page by position, never by offset, so a deep page costs what the first does. */
export interface PageRequest {
  limit: number;
  after?: Position;
}

export interface Page<Item> {
  items: Item[];
  next: Position | null;
}

/** Makes a page from up to `limit + 1` rows; the extra one shows that more follow. */
export function toPage<Item extends { id: string }>(
  rows: Item[],
  limit: number,
  keyOf?: (item: Item) => string,
): Page<Item> {
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  return { items: rows.slice(0, limit), next: last ? { id: last.id, key: keyOf?.(last) } : null };
}

/** Ids sort by time. */
export function newestFirst(a: { id: string }, b: { id: string }): number {
  return a.id < b.id ? 1 : -1;
}

export function before(column: Column, value: string | undefined): SQL | undefined {
  return value === undefined ? undefined : lt(column, value);
}

/** An indexed text column, the value wanted if any, and the value that most rows have. */
type Filter = [column: Column, value: string | undefined, commonest?: string];

/**
 * Applies the filters that have a value. List them rarest first. All but the rarest are wrapped in
 * an expression, which hides their indexes: without statistics, SQLite might pick a poor one.
 * A filter that is set to its commonest value goes last.
 */
export function matchAll(filters: Filter[]): SQL | undefined {
  const isCommon = ([, value, commonest]: Filter): number => Number(value === commonest);
  const given = filters.filter(([, value]) => value !== undefined);
  return and(
    ...given
      .sort((a, b) => isCommon(a) - isCommon(b))
      .map(([column, value], index) =>
        eq(index === 0 ? sql`${column}` : sql`${column} || ''`, value),
      ),
  );
}
