import { createInterface } from 'node:readline';
import type { Command } from 'commander';
import { SetupError } from '../domain/errors.js';
import { iso } from '../domain/time.js';
import { note } from '../review/inputs.js';
import { revokeEveryone } from '../sessions/revoke-all.js';
import { report, reporting, type Output } from './command.js';
import { settings, withStore } from './deployment.js';

async function confirmed(): Promise<boolean> {
  process.stderr.write(
    'This signs everyone out, admins too, and cannot be undone. Type "yes" to go on: ',
  );
  const lines = createInterface({ input: process.stdin });
  for await (const line of lines) {
    lines.close();
    return /^y(es)?$/i.test(line.trim());
  }
  process.stderr.write('\n');
  return false;
}

async function run(
  options: Output & { yes?: boolean; note?: string },
  command: Command,
): Promise<void> {
  const parsed = note.safeParse(options.note);
  if (!parsed.success) command.error(`error: --note ${parsed.error.issues[0]?.message}`);
  await withStore(settings(), async (store) => {
    if (!options.yes && !(await confirmed())) {
      throw new SetupError('Nothing was changed. To go on without being asked, add --yes.');
    }
    const cutoff = iso(
      await store.run(revokeEveryone, { actor: 'cli', note: parsed.data || null }),
    );
    report(options, { cutoff }, [
      `Every session has ended, and ID tokens issued up to ${cutoff} are refused.`,
    ]);
  });
}

export function addRevokeAll(program: Command): void {
  reporting(
    program,
    'revoke-all',
    'end every session, and refuse every ID token issued so far',
    'riscgate revoke-all --note "removed a client ID"',
  )
    .option('-y, --yes', 'do not ask first')
    .option('--note <text>', 'why, for the audit trail')
    .action(run);
}
