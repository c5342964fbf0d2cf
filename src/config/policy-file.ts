import { z } from 'zod';
import { SetupError } from '../domain/errors.js';
import { SEVERITIES } from '../domain/flag.js';
import { DEFAULT_POLICY, isPolicyRow, POLICY_ROWS, type Policy } from '../domain/policy.js';
import { isRecord, quote } from '../domain/text.js';
import { readJsonFile } from './text-file.js';

const override = z.strictObject(
  {
    endSessions: z.boolean('endSessions must be true or false').optional(),
    signIn: z
      .enum(['block', 'unblock', 'keep'], 'signIn must be "block", "unblock" or "keep"')
      .optional(),
    flag: z.enum(SEVERITIES, 'flag must be "high", "medium", "low" or null').nullish(),
  },
  'a row is an object whose only fields are endSessions, signIn and flag',
);

function fail(problem: string): never {
  throw new SetupError(`POLICY_FILE: ${problem}.`);
}

/** The default policy, with the fields that the file gives in place of ours. */
export function readPolicyFile(path: string): Policy {
  const file = readJsonFile('POLICY_FILE', path);
  if (!isRecord(file)) fail('the file must hold an object of rows, named by event type');

  const policy = { ...DEFAULT_POLICY };
  for (const [row, fields] of Object.entries(file)) {
    if (!isPolicyRow(row)) fail(`there is no row ${quote(row)}. Use ${POLICY_ROWS.join(', ')}`);
    const parsed = override.safeParse(fields);
    if (!parsed.success) fail(`in "${row}", ${parsed.error.issues[0]?.message}`);

    const rule = { ...policy[row], ...parsed.data };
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
