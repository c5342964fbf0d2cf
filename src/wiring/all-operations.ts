// Every operation that the store can run. Unlisted generators are helpers that these call.
import { bindAdmin, listAdmins } from '../accounts/admins.js';
import { listAccounts, standingWithoutAccount } from '../accounts/list.js';
import { readStanding } from '../accounts/standings.js';
import { listAudit } from '../audit/trail.js';
import type { Operations } from '../database/operations.js';
import { applyEvent } from '../events/apply.js';
import { listEvents } from '../events/list.js';
import { receiveEvents } from '../events/receive.js';
import { listFlags, nextOpenFlag, resolvedFlagById } from '../flags/list.js';
import { countOutcomes, eventsByDay, readSummary } from '../health/summary.js';
import { prune } from '../jobs/prune.js';
import { dueJobs, failJob, nextDueTimes } from '../jobs/queue.js';
import { claimRun } from '../jobs/schedule.js';
import { accountDetail, accountTimeline } from '../review/account-detail.js';
import { asAdmin } from '../review/as-admin.js';
import { signInHistory } from '../review/sign-in-history.js';
import { signOut } from '../sessions/caller.js';
import { denialReasonOf } from '../sessions/load.js';
import { recordOnMessageUse, revokeEveryone } from '../sessions/revoke-all.js';
import { revokeForApp } from '../sessions/revoke.js';
import { abandonSessions, liveSessions, touchSessions } from '../sessions/sessions.js';
import { saveNonce } from '../signin/nonces.js';
import { openSession } from '../signin/open-session.js';
import { linkedSubs, saveLink } from '../stamps/links.js';
import { recordAdmission } from '../stamps/record.js';
import {
  hasVerification,
  saveStreamHealth,
  streamHealth,
  streamWasSeen,
} from '../stream/findings.js';
import { finishJob, leaseJob, listFailingDeliveries } from '../webhooks/deliveries.js';
import { sealAlert } from '../webhooks/outbox.js';
import {
  listMembers,
  listUnlisted,
  readPeople,
  saveListedMembers,
  storeFinding,
  unstoredKeys,
} from '../workspace/findings.js';
import { beginPoll, endPoll, handOverPoll, readPolls, renewPoll } from '../workspace/leases.js';

const slow = {
  listFlags,
  nextOpenFlag,
  resolvedFlagById,
  countOutcomes,
  listAccounts,
  accountDetail,
  accountTimeline,
  signInHistory,
  listEvents,
  listAudit,
  listFailingDeliveries,
  readSummary,
  eventsByDay,
  readPeople,
  listMembers,
  listUnlisted,
  unstoredKeys,
};

const grouped = { openSession, recordAdmission, receiveEvents, applyEvent };

const hints = { nextDueTimes, readPolls };

const reads = {
  ...slow,
  ...hints,
  streamWasSeen,
  denialReasonOf,
  linkedSubs,
  liveSessions,
  dueJobs,
  listAdmins,
  standingWithoutAccount,
  readStanding,
  streamHealth,
  hasVerification,
};

const writes = {
  ...grouped,
  saveNonce,
  saveLink,
  touchSessions,
  signOut,
  abandonSessions,
  revokeForApp,
  revokeEveryone,
  recordOnMessageUse,
  failJob,
  leaseJob,
  finishJob,
  sealAlert,
  bindAdmin,
  asAdmin,
  saveStreamHealth,
  saveListedMembers,
  storeFinding,
  beginPoll,
  handOverPoll,
  renewPoll,
  endPoll,
  claimRun,
  prune,
};

export const operations: Operations = { url: import.meta.url, reads, writes, slow, hints, grouped };
