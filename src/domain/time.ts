/** Every time in riscgate is a whole number of milliseconds since 1970. */
export type Clock = () => number;

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** How far our clock and Google's may differ. */
export const CLOCK_SKEW = 300 * SECOND;

const UNITS: Record<string, number> = { s: SECOND, m: MINUTE, h: HOUR, d: DAY };

/** Reads `90s`, `15m`, `12h` or `30d`, from one second to ten years. */
export function parseDuration(text: string): number | undefined {
  const [, amount, unit = ''] = /^(\d{1,9}) ?([smhd])$/i.exec(text) ?? [];
  const duration = Number(amount) * (UNITS[unit.toLowerCase()] ?? NaN);
  return duration >= SECOND && duration <= 3650 * DAY ? duration : undefined;
}

export function iso(time: number): string {
  return new Date(time).toISOString();
}

export function isoOrNull(time: number | null): string | null {
  return time === null ? null : iso(time);
}
