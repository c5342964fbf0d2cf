// A user's changes to the policy, from a file or from an option.
import { SetupError } from './errors.js';
import { SEVERITIES, type Severity } from './flag.js';
import { isPolicyRow, POLICY_ROWS, type Policy, type PolicyRow, type Rule } from './policy.js';
import { quote } from './text.js';

export interface RuleOverride {
  /** Whether the event ends the person's sessions. */
  endSessions?: boolean | undefined;
  /** What it does to new sign-ins. To block them, a row must also end sessions. */
  signIn?: Rule['signIn'] | undefined;
  /** The severity of the flag that it opens for review, or `null` for no flag. */
  flag?: Severity | null | undefined;
}

/** Changes to what events do. Rows and fields that are left out stay as they are. */
export type PolicyOverrides = { [Row in PolicyRow]?: RuleOverride | undefined };

const FIELDS = ['endSessions', 'signIn', 'flag'];
const SIGN_IN_CHANGES = ['block', 'unblock', 'keep'] as const;

/** A Map or a Promise has no fields, so it would pass for an object that changes nothing. */
function isPlainObject(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]';
}

function isOneOf<Value>(values: readonly Value[], value: unknown): value is Value {
  return values.includes(value as Value);
}

/** The rule with these fields in place of its own, or else what is wrong with them. */
function overrideRule(rule: Rule, fields: unknown): Rule | string {
  if (!isPlainObject(fields) || Object.keys(fields).some((name) => !FIELDS.includes(name))) {
    return 'a row is an object whose only fields are endSessions, signIn and flag';
  }
  const { endSessions = rule.endSessions, signIn = rule.signIn, flag = rule.flag } = fields;
  if (typeof endSessions !== 'boolean') return 'endSessions must be true or false';
  if (!isOneOf(SIGN_IN_CHANGES, signIn)) return 'signIn must be "block", "unblock" or "keep"';
  if (flag !== null && !isOneOf(SEVERITIES, flag)) {
    return 'flag must be "high", "medium", "low" or null';
  }
  return { endSessions, signIn, flag };
}

/** A copy of `base` with the overrides, which are checked here. `label` names them in errors. */
export function overridePolicy(base: Policy, overrides: unknown, label: string): Policy {
  function fail(problem: string): never {
    throw new SetupError(`${label}: ${problem}.`);
  }
  if (!isPlainObject(overrides)) fail('it must hold a plain object of rows, named by event type');

  const policy = { ...base };
  for (const [row, fields = {}] of Object.entries(overrides)) {
    if (!isPolicyRow(row)) fail(`there is no row ${quote(row)}. Use ${POLICY_ROWS.join(', ')}`);
    const rule = overrideRule(base[row], fields);
    if (typeof rule === 'string') fail(`in "${row}", ${rule}`);
    // Sessions that a block only paused would come back when it is lifted.
    if (rule.signIn === 'block' && !rule.endSessions) {
      fail(`"${row}" blocks sign-in but spares sessions. Set endSessions: true or signIn: "keep"`);
    }
    if (row === 'verification' && (rule.endSessions || rule.signIn !== 'keep' || rule.flag)) {
      fail('"verification" names no account, so it can have no effect. Remove that row');
    }
    policy[row] = rule;
  }
  return policy;
}
