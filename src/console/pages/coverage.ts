import type { Account } from '../../domain/account.js';
import type { Services } from '../../services/services.js';
import { isWorkspaceOnly } from '../../stream/watchdog.js';
import { readPeople } from '../../workspace/findings.js';
import { readWorkspaceHealth } from '../../workspace/health.js';
import type { Content } from '../html.js';
import * as ui from '../parts.js';

const UNSEEN = 'so a hijacking would not show here.';

export interface Coverage {
  /** What would tell us of trouble with the account. */
  by: string;
  /** Set where an empty timeline is not to be trusted. */
  warning?: Content;
}

export async function coverageOf(services: Services, account: Account): Promise<Coverage> {
  const { config, store } = services;
  const { sub, hostedDomain, email, name, lastSignInAt } = account;
  const customer = config.workspaceCustomerId;
  const nothing = (warning: Content): Coverage => ({ by: 'Nothing', warning });

  if (customer && (await store.run(readPeople, [sub]))[0]?.member?.customer === customer) {
    const problem = (await readWorkspaceHealth(services))?.problem;
    // That one is about other people.
    const failing = problem !== 'uncovered' && problem;
    const warning =
      failing &&
      `Polling of Google Workspace is failing or behind, so a hijacking may not show here. The overview says why.`;
    return { by: 'Polling of Google Workspace, within minutes', warning };
  }
  if (!lastSignInAt) {
    const warning =
      'This person has not signed in since riscgate was installed, so only their Google sub is known. Look it up in your app.';
    return { by: 'Cross-Account Protection', warning };
  }
  if (hostedDomain) {
    const remedy = customer
      ? `The directory of ${customer} has not listed it. It belongs to another customer, or the service account's role cannot see it, or the next sweep will find it.`
      : 'Set WORKSPACE_CUSTOMER_ID to poll your own Workspace.';
    return nothing([
      'This is a Google Workspace account (',
      ui.untrustedText(hostedDomain),
      `). Google sends no security events for such accounts, ${UNSEEN} ${remedy}`,
    ]);
  }
  if (!email && !name)
    return nothing(
      `This person shared neither their profile nor their email. Google sends no security events for such accounts, ${UNSEEN}`,
    );
  if (await isWorkspaceOnly(services))
    return nothing(`This is not a Workspace account, and no event stream is registered, ${UNSEEN}`);
  return { by: 'Cross-Account Protection' };
}
