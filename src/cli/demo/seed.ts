import { HOUR } from '../../domain/time.js';
import { applyEvent } from '../../events/apply.js';
import { dueJobs } from '../../jobs/queue.js';
import type { Services } from '../../services/services.js';
import type { Simulator } from '../../simulator/simulator.js';
import { signInFrom } from './controls.js';
import { EXAMPLES, HISTORY } from './examples.js';

/** Plays the example accounts' past through the real routes, with the clock set back. */
export async function seed(
  google: Simulator,
  { config, store, verify }: Services,
  setClockBack: (by: number) => void,
): Promise<void> {
  const demo = { google: () => google, riscgateUrl: config.publicUrl };
  for (const example of EXAMPLES) if (example.hd) google.workspace.add(example);
  // Keys fetched now stay fresh throughout. Fetched in the past, they would expire at every step.
  await verify('event', await google.eventToken('verification'));
  for (const [hoursAgo, example, what] of HISTORY) {
    setClockBack(hoursAgo * HOUR);
    if (what === 'laptop' || what === 'phone' || what === 'desktop')
      await signInFrom(demo, example, what);
    else await google.push(`${config.publicUrl}/risc/events`, what, example);
    for (const id of await store.run(dueJobs, 'event', 1)) await store.run(applyEvent, id);
  }
  setClockBack(0);
}
