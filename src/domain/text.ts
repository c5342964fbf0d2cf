/**
 * Outside text as both databases can keep it: at most `limit` UTF-16 units, with U+FFFD in place
 * of NUL and lone surrogates, which PostgreSQL refuses.
 */
export function storable(text: string, limit: number): string {
  return text.slice(0, limit).toWellFormed().replaceAll('\0', '\uFFFD');
}

export function optionalText(value: unknown, limit: number): string | null {
  return typeof value === 'string' && value !== '' ? storable(value, limit) : null;
}

/** A claim's value, short and on one line, for a message or a log. */
export function quote(value: unknown): string {
  if (typeof value === 'object' && value !== null) {
    return Array.isArray(value) ? 'a list' : 'an object';
  }
  return JSON.stringify(typeof value === 'string' ? value.slice(0, 120) : value) ?? 'missing';
}

export function plural(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Undefined for text that is not JSON. The parser's error would quote the text. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
