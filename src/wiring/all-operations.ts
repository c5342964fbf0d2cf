// The store's methods. Helpers that are not listed here run only inside one that is.
import { accountDetail, accountTimeline } from '../review/account-detail.js';
import { actOnAccount, unblockSubject } from '../review/account-actions.js';
import { bindAdmin, claimAdmin, listAdmins } from '../accounts/admins.js';
import { applyEvent } from '../events/apply.js';
import { listAudit } from '../audit/trail.js';
import {
  finishJob,
  leaseJob,
  listTroubledDeliveries,
  retryFailedDeliveries,
} from '../webhooks/deliveries.js';
import { resolveFlag } from '../flags/flags.js';
import { dueJobs, failJob } from '../jobs/queue.js';
import { blockedWithoutAccount, listAccounts } from '../accounts/list.js';
import { listEvents } from '../events/list.js';
import { listFlags } from '../flags/list.js';
import { saveNonce } from '../signin/nonces.js';
import { sealAlert } from '../webhooks/outbox.js';
import { receiveEvents } from '../events/receive.js';
import { retryJob } from '../jobs/retry.js';
import { endAllOwnSessions } from '../sessions/revoke.js';
import { endSession, liveSessions, touchSessions } from '../sessions/sessions.js';
import { signIn } from '../signin/open-session.js';
import { standing } from '../accounts/standings.js';
import { hasVerification, saveStreamHealth, streamHealth } from '../stream/findings.js';
import { eventsByDay, summary } from '../health/summary.js';
import { prune, takeTurn } from '../jobs/upkeep.js';
import type { Context, Op } from '../database/query.js';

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
