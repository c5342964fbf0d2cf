// The store's methods. Helpers that are not listed here run only inside one that is.
import { accountDetail, accountTimeline } from './operations/account-detail.js';
import { actOnAccount, unblockSubject } from './operations/admin-actions.js';
import { bindAdmin, claimAdmin, listAdmins } from './operations/admins.js';
import { applyEvent } from './operations/apply-event.js';
import { listAudit } from './operations/audit.js';
import {
  finishJob,
  leaseJob,
  listTroubledDeliveries,
  retryFailedDeliveries,
} from './operations/deliveries.js';
import { resolveFlag } from './operations/flags.js';
import { dueJobs, failJob } from './operations/jobs.js';
import { blockedWithoutAccount, listAccounts } from './operations/list-accounts.js';
import { listEvents } from './operations/list-events.js';
import { listFlags } from './operations/list-flags.js';
import { saveNonce } from './operations/nonces.js';
import { sealAlert } from './operations/outbox.js';
import { receiveEvents } from './operations/receive-events.js';
import { retryJob } from './operations/retry.js';
import { endAllOwnSessions } from './operations/revoke.js';
import { endSession, liveSessions, touchSessions } from './operations/sessions.js';
import { signIn } from './operations/sign-in.js';
import { standing } from './operations/standings.js';
import { hasVerification, saveStreamHealth, streamHealth } from './operations/stream.js';
import { eventsByDay, summary } from './operations/summary.js';
import { prune, takeTurn } from './operations/upkeep.js';
import type { Context, Op } from './query.js';

export const READS = {
  liveSessions,
  dueJobs,
  listAdmins,
  listFlags,
  listAccounts,
  blockedWithoutAccount,
  accountDetail,
  accountTimeline,
  listEvents,
  listAudit,
  listTroubledDeliveries,
  summary,
  eventsByDay,
  standing,
  streamHealth,
  hasVerification,
};

/** Each of these is atomic. */
export const WRITES = {
  saveNonce,
  signIn,
  touchSessions,
  endSession,
  endAllOwnSessions,
  receiveEvents,
  applyEvent,
  failJob,
  retryJob,
  leaseJob,
  finishJob,
  sealAlert,
  retryFailedDeliveries,
  claimAdmin,
  bindAdmin,
  resolveFlag,
  actOnAccount,
  unblockSubject,
  saveStreamHealth,
  takeTurn,
  prune,
};

const OPERATIONS = { ...READS, ...WRITES };

/** An operation as plain data, which can cross to another thread. */
export interface Call {
  name: keyof typeof OPERATIONS;
  context: Context;
  args: unknown[];
}

export function begin({ name, context, args }: Call): Op<unknown> {
  return (OPERATIONS[name] as (context: Context, ...args: unknown[]) => Op<unknown>)(
    context,
    ...args,
  );
}
