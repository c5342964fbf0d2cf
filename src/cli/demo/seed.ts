import { hashToken } from '../../domain/session-token.js';
import { HOUR } from '../../domain/time.js';
import { applyEvent } from '../../events/apply.js';
import { listFlags } from '../../flags/list.js';
import { dueJobs } from '../../jobs/queue.js';
import { asAdmin } from '../../review/as-admin.js';
import type { Services } from '../../services/services.js';
import { touchSessions } from '../../sessions/sessions.js';
import type { Simulator } from '../../simulator/simulator.js';
import { admit } from '../../stamps/admit.js';
import { signInFrom } from './controls.js';
import {
  ADMIN,
  DEVICES,
  EXAMPLES,
  HISTORY,
  ipOf,
  OWN_LOGIN,
  type Example,
  type Step,
} from './examples.js';

/** Plays the example accounts' past through the real code, with the clock set back. */
export async function seed(
  google: Simulator,
  services: Services,
  setClockBack: (by: number) => void,
): Promise<void> {
  const { config, store, verify } = services;
  const demo = { google: () => google, riscgateUrl: config.publicUrl };
  const latestTokens = new Map<Example, string | undefined>();

  async function play(example: Example, step: Step): Promise<void> {
    if ('event' in step) {
      await google.push(`${config.publicUrl}/risc/events`, step.event, example);
      for (const id of await store.run(dueJobs, 'event', 1)) await store.run(applyEvent, id);
    } else if ('resolve' in step) {
      const { items } = await store.run(listFlags, { status: 'open', q: example.sub, limit: 1 });
      const admin = { actor: ADMIN.email, caller: null };
      await store.run(
        asAdmin,
        admin,
        step.note,
        'resolveFlag',
        items[0]?.id,
        undefined,
        step.resolve,
      );
    } else if ('useLatestSession' in step) {
      await store.run(touchSessions, [hashToken(latestTokens.get(example) ?? '')]);
    } else if (example === OWN_LOGIN) {
      const device = { ip: ipOf(example, step.signIn), userAgent: DEVICES[step.signIn] };
      await admit(services, await google.idToken(example), device);
    } else {
      latestTokens.set(example, (await signInFrom(demo, example, step.signIn)).token);
    }
  }

  for (const example of EXAMPLES) if (example.hd) google.workspace.add(example);
  // Keys fetched now stay fresh throughout. Fetched in the past, they would expire at every step.
  await verify('event', await google.eventToken('verification'));
  for (const [hoursAgo, example, step] of HISTORY) {
    setClockBack(Math.round(hoursAgo * HOUR));
    await play(example, step);
  }
  setClockBack(0);
}
