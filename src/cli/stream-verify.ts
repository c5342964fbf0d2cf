import { SECOND } from '../domain/time.js';
import { saveStreamHealth } from '../stream/findings.js';
import { inspectStream } from '../stream/registration.js';
import { NO_ROUND_TRIP, roundTrip } from '../stream/round-trip.js';
import { report, type Output } from './command.js';
import { settings, withStore } from './deployment.js';
import type { Target } from './stream-target.js';

export async function verifyStream(
  { api, ours }: Target,
  { timeout, ...output }: Output & { timeout: number },
): Promise<void> {
  let shown = -1;
  function onWait(elapsed: number): void {
    const seconds = Math.floor(elapsed / (5 * SECOND)) * 5;
    if (seconds > shown)
      console.error(`Waiting for it to be stored: ${seconds} of ${timeout / SECOND} s`);
    shown = seconds;
  }

  const [verified, state] = await withStore(settings(), async (store) => {
    console.error('Asking Google for a test event');
    const arrived = await roundTrip(api, store, { timeout, onWait });
    const found = await inspectStream(api, ours);
    // Saved now, so that the console shows the recovery before the watchdog's next check.
    if (arrived && !found.problem) await store.run(saveStreamHealth, found);
    return [arrived, found] as const;
  });
  const why = state.problem ? `The test event did not arrive. ${state.detail}` : NO_ROUND_TRIP;
  const detail = verified ? "Verified: Google's test event arrived and was stored." : why;
  report(output, { verified, detail }, [detail], verified);
}
