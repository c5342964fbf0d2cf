import { hash } from 'node:crypto';
import { POLICY, type Person, type Row, type SecurityEvent } from './model.js';
import { STORIES, type Story } from './stories.js';

export type Store = 'postgres' | 'sqlite';

/** In the order of a round. The first two strand webhook leases, which run out meanwhile. */
const FAULTS = [
  'worker killed',
  'PostgreSQL restarted',
  'Redis flushed',
  'server killed',
  'PostgreSQL switched over',
  'Redis stopped',
] as const;

export type Fault = (typeof FAULTS)[number];

/** `side` picks one of the two servers, or of the two workers. */
export type Step = { side: number } & (
  | { kind: 'event'; person: Person; event: SecurityEvent; wrongClock: boolean }
  | { kind: 'sign-in'; person: Person; iat: number }
  | { kind: 'check'; person: Person }
  | { kind: 'story'; story: Story; sub: string; wrongClock: boolean }
  | { kind: 'fault'; fault: Fault }
);

const EVENTS_PER_ROUND = 1000;
const EVENTS_PER_STORY = 20;
/** Few distinct seconds, so that ties are common. */
const SECONDS = 8;
/** How much of the run one person's steps span. The narrowest race each other. */
const SPANS = [1e-9, 0.01, 0.3];
/** Enabling is listed twice, to match the two rows that block. */
const ROWS = [...Object.keys(POLICY), 'account-enabled'] as Row[];

export function faultsOn(store: Store): Fault[] {
  return FAULTS.filter((fault) => store === 'postgres' || !fault.startsWith('PostgreSQL'));
}

/** The seed fixes the people, the steps and their order; how the steps overlap is up to the machine. */
export function makePlan(
  seed: number,
  eventCount: number,
  store: Store,
): { people: Person[]; steps: Step[] } {
  let draws = 0;
  const random = (): number =>
    parseInt(hash('sha256', `${seed} ${draws++}`).slice(0, 8), 16) / 2 ** 32;
  const below = (limit: number): number => Math.floor(random() * limit);
  const pick = <Item>(items: Item[]): Item => items[below(items.length)] as Item;
  const epoch = Math.floor(Date.now() / 1000) - 60;

  const people: Person[] = [];
  const placed: [place: number, step: Step][] = [];
  for (let made = 0; made < eventCount;) {
    const person: Person = { sub: `person-${people.length}`, events: [], sessions: [] };
    people.push(person);
    const span = pick(SPANS);
    const start = random() * (1 - span);
    const sometime = (): number => start + random() * span;
    const signIn = (place: number): void => {
      const iat = epoch + below(SECONDS + 2);
      placed.push([place, { kind: 'sign-in', person, iat, side: below(2) }]);
    };

    // The rest first sign in among their events, or never.
    if (random() < 0.8) signIn(start - 0.02);
    for (let left = 1 + below(7); left > 0 && made < eventCount; left--) {
      const event: SecurityEvent = {
        jti: `event-${made++}`,
        row: pick(ROWS),
        iat: epoch + below(SECONDS),
        firstSentAt: Infinity,
        acknowledgedAt: Infinity,
      };
      person.events.push(event);
      do
        placed.push([
          sometime(),
          { kind: 'event', person, event, side: below(2), wrongClock: random() < 0.25 },
        ]);
      while (random() < 0.2);
      if (random() < 0.4) signIn(sometime());
      if (random() < 0.4) placed.push([sometime(), { kind: 'check', person, side: below(2) }]);
    }
  }
  for (let n = 0; n < eventCount / EVENTS_PER_STORY; n++) {
    const story = STORIES[n % STORIES.length] as Story;
    const wrongClock = Math.floor(n / STORIES.length) % 2 === 0;
    placed.push([
      random(),
      { kind: 'story', story, sub: `story-${n}`, side: below(2), wrongClock },
    ]);
  }
  const steps = placed.sort(([a], [b]) => a - b).map(([, step]) => step);

  // Faults are steps too, so each is made under load however fast the machine is.
  const faults = Array.from({ length: Math.ceil(eventCount / EVENTS_PER_ROUND) }, (_, round) =>
    faultsOn(store).map((fault): Step => ({ kind: 'fault', fault, side: round % 2 })),
  ).flat();
  const gap = steps.length / (faults.length + 1);
  faults.forEach((fault, n) => steps.splice(Math.floor((n + 0.75 + random() / 2) * gap), 0, fault));
  return { people, steps };
}
