import type { Command } from 'commander';
import { bindAdmin, boundSpellings, holderIn, listAdmins } from '../accounts/admins.js';
import { canonicalEmail } from '../domain/account.js';
import { SetupError } from '../domain/errors.js';
import { command, report, reporting, type Output } from './command.js';
import { settings, withStore } from './deployment.js';

function list(output: Output): Promise<void> {
  const config = settings();
  return withStore(config, async (store) => {
    const bound = await store.run(listAdmins);
    const admins = config.adminEmails.map((email) => ({
      email,
      sub: holderIn(bound, email) ?? null,
    }));
    const whyNone = (email: string): string =>
      boundSpellings(bound, email).length > 0
        ? '(its other spellings are bound to different accounts: rebind it)'
        : '(not signed in yet)';
    const lines = admins.map(({ email, sub }) => `${email}  ${sub ?? whyNone(email)}`);
    report(output, { admins }, lines.length > 0 ? lines : ['ADMIN_EMAILS is not set.']);
  });
}

function rebind(typed: string, sub: string, output: Output): Promise<void> {
  const config = settings();
  const email = config.adminEmails.find((one) => canonicalEmail(one) === canonicalEmail(typed));
  return withStore(config, async (store) => {
    if (!email) {
      throw new SetupError(`${typed} is not in ADMIN_EMAILS. Add it there first.`);
    }
    if (!(await store.run(bindAdmin, email, sub))) {
      throw new SetupError(
        `No account with the sub ${sub} has signed in as ${email}. Do that, then read its sub at /session.`,
      );
    }
    report(output, { email, sub }, [`${email} is now bound to ${sub}.`]);
  });
}

export function addAdmin(program: Command): void {
  const admin = command(
    program,
    'admin',
    'show or move the bindings of admin emails',
    'riscgate admin list',
  );
  reporting(
    admin,
    'list',
    'show the Google account behind each admin email',
    'riscgate admin list',
  ).action(list);
  reporting(
    admin,
    'rebind <email> <sub>',
    'bind an admin email to another Google account',
    'riscgate admin rebind admin@example.com 108000000000000000001',
  ).action(rebind);
}
