import { setTimeout as sleep } from 'node:timers/promises';

/** Polls until `probe` gives something truthy. A probe that throws is tried again. */
export async function until<Value>(
  what: string,
  probe: () => Value | Promise<Value>,
  timeout = 60_000,
): Promise<NonNullable<Value>> {
  const deadline = Date.now() + timeout;
  let cause: unknown;
  while (Date.now() < deadline) {
    try {
      const value = await probe();
      if (value) return value;
    } catch (error) {
      cause = error;
    }
    await sleep(25);
  }
  throw new Error(`gave up waiting for ${what}`, { cause });
}
