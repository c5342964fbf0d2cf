import type { Fault } from './plan.js';

/** Each must be zero. */
const VIOLATIONS = [
  'acknowledged events lost',
  'ended sessions accepted',
  'sessions wrongly ended',
  'ended stamps accepted',
  'stamps wrongly ended',
  'revoked ID tokens accepted',
  'sign-ins wrongly refused',
  'effects applied twice',
  'webhooks never delivered',
  'unexpected answers',
  'crashes',
] as const;

/** None may be zero, or the zeros above prove nothing. */
const TRIALS = [
  'events traced through the admin API',
  'repeats acknowledged',
  'events acknowledged after a later one',
  'events resent for want of a 202',
  'events acknowledged by a server with a wrong clock',
  'checks that had to refuse',
  'of those, straight after the 202, on the other server',
  'checks that had to accept',
  'stamps that had to be refused',
  'stamps that had to be accepted',
  'sign-ins that had to fail',
  'sign-ins that had to succeed',
  'admin actions',
  'sign-outs',
  'of those two, on a server with a wrong clock',
  'accounts and flags compared',
  'webhooks that had to arrive',
  'webhooks delivered after a refusal',
] as const;

/** The contract allows any number of these. */
const ALLOWED = [
  'requests with no answer',
  'answers of 503',
  'answers that raced an event, so either was right',
  'webhooks delivered again under the same id',
] as const;

const EXAMPLES_OF_EACH = 3;

export type Violation = (typeof VIOLATIONS)[number];
type Counted = (typeof TRIALS | typeof ALLOWED)[number] | Fault;

export interface Tally {
  count(what: Counted, times?: number): void;
  violation(what: Violation, example: string, times?: number): void;
  /** Empty if the run passed. */
  failures(): string[];
  table(): string;
}

export function createTally(faults: Fault[]): Tally {
  const counts = new Map<string, number>();
  const examples: string[] = [];
  const of = (what: string): number => counts.get(what) ?? 0;
  const count = (what: string, times = 1): void => void counts.set(what, of(what) + times);
  const section = (title: string, names: readonly string[]): string[] => [
    title,
    ...names.map((name) => `${of(name).toLocaleString('en').padStart(9)}  ${name}`),
  ];

  return {
    count,
    violation(what, example, times = 1) {
      if (of(what) < EXAMPLES_OF_EACH) examples.push(`${what}: ${example}`);
      count(what, times);
    },
    failures: () => [
      ...examples,
      ...[...faults, ...TRIALS].filter((what) => of(what) === 0).map((what) => `none: ${what}`),
    ],
    table: () =>
      [
        ...section('Faults', faults),
        ...section('Tested (none may be zero)', TRIALS),
        ...section('Allowed', ALLOWED),
        ...section('Violations (all must be zero)', VIOLATIONS),
      ].join('\n'),
  };
}
