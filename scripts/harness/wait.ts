import { setTimeout as sleep } from 'node:timers/promises';

/** Polls until `probe` gives something truthy. A probe that throws is tried again. */
export async function until<Value>(
  what: string,
  probe: () => Value | Promise<Value>,
  timeout = 60_000,
): Promise<NonNullable<Value>> {
  const deadline = Date.now() + timeout;
  let cause: unknown;
  // A probe may open a database, so a long wait asks less often.
  for (let pause = 10; Date.now() < deadline; pause = Math.min(pause * 1.3, 100)) {
    try {
      const value = await probe();
      if (value) return value;
    } catch (error) {
      cause = error;
    }
    await sleep(pause);
  }
  throw new Error(`gave up waiting for ${what}`, { cause });
}
