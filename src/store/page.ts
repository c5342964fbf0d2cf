import { eq, lt, type Column, type SQL } from 'drizzle-orm';

/** Lists page by position in an index, never by offset, so a deep page costs what the first does. */
export interface PageRequest<Position = string> {
  limit: number;
  after?: Position;
}

export interface Page<Item, Position = string> {
  items: Item[];
  next: Position | null;
}

/** Makes a page from up to `limit + 1` rows; the extra one shows that more follow. */
export function toPage<Item, Position>(
  rows: Item[],
  limit: number,
  positionOf: (item: Item) => Position,
): Page<Item, Position> {
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  return { items: rows.slice(0, limit), next: last === undefined ? null : positionOf(last) };
}

/** A filter that applies only when it has a value. */
export function matches(column: Column, value: unknown): SQL | undefined {
  return value === undefined ? undefined : eq(column, value);
}

export function before(column: Column, value: string | undefined): SQL | undefined {
  return value === undefined ? undefined : lt(column, value);
}
